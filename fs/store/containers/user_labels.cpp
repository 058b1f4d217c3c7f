#include "fs/store/containers/user_labels.h"

#include "fs/store/containers/member_aliases.h"

namespace os360 {

namespace {

TrackIo userLabelIo(DiskVolume& disk, DataSetLabel label, Deb::Rights rights) {
  label.extents = {label.userLabels.value()};
  return disk.access(label, rights, "OPEN");
}

}  // namespace

std::vector<DiskRecord> readUserLabelTrack(DiskVolume& disk, const DataSetLabel& label) {
  return label.userLabels ? userLabelIo(disk, label, Deb::Rights::Input).readTrack(0) : std::vector<DiskRecord>();
}

void writeUserLabelTrack(DiskVolume& disk, const DataSetLabel& label, std::span<const DiskRecord> records) {
  if (label.userLabels) userLabelIo(disk, label, Deb::Rights::Output).format(records);
}

std::string digestOfUserLabels(std::span<const Bytes> labels) {
  return fmt::format("{:016X}",
                     digestOfRecords({{}, [labels](const PutRecord& put) { std::ranges::for_each(labels, put); }}));
}

std::string digestOfUserLabels(DiskVolume& disk, const DataSetLabel& label) {
  if (!label.userLabels) return "";
  std::vector<Bytes> labels;
  for (DiskRecord& record : readUserLabelTrack(disk, label)) {
    if (!record.data.empty()) labels.push_back(std::move(record.data));
  }
  return digestOfUserLabels(labels);
}

}  // namespace os360
