#include "dm/access/disk/user_labels.h"

#include "dm/system/system.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kMostLabels = 8;
constexpr std::size_t kLabelLength = 80;

const char* prefixOf(LabelGroup group) { return group == LabelGroup::Header ? "UHL" : "UTL"; }

TrackIo labelTrack(const OpenDcb& dcb, DiskVolume& volume, const Extent& extent) {
  return {dcb.system().ios(), dcb.makeDeb(volume.ucb(), {extent}), "LABEL"};
}

}  // namespace

std::vector<Bytes> userLabelsFromExit(const OpenDcb& dcb, LabelGroup group) {
  std::vector<Bytes> labels;
  if (!dcb.declared().makeUserLabels) return labels;
  for (const Bytes& text : dcb.declared().makeUserLabels(group)) {
    if (labels.size() == kMostLabels || text.size() > kLabelLength - 4)
      fail(Fault::Invalid, "a label exit may give up to 8 labels of 76 bytes");
    labels.push_back(ebcdicField(fmt::format("{}{}", prefixOf(group), labels.size() + 1), kLabelLength));
    putBytes(labels.back(), 4, text);
  }
  return labels;
}

void readDiskUserLabels(const OpenDcb& dcb, DiskVolume& volume, const DataSetLabel& label, LabelGroup group) {
  if (!dcb.declared().readUserLabel || !label.userLabels) return;
  const Bytes prefix = ebcdicField(prefixOf(group), 3);
  for (const DiskRecord& record : labelTrack(dcb, volume, *label.userLabels).readTrack(0)) {
    if (record.data.size() == kLabelLength && sameBytes(slice(record.data, 0, 3), prefix))
      dcb.declared().readUserLabel(group, record.data);
  }
}

void writeDiskUserLabels(const OpenDcb& dcb, DiskVolume& volume, const DataSetLabel& label, LabelGroup group) {
  if (!label.userLabels || (!dcb.declared().makeUserLabels && !dcb.jfcb().created)) return;
  const TrackIo io = labelTrack(dcb, volume, *label.userLabels);
  std::uint8_t number = 0;
  if (group == LabelGroup::Trailer) {
    for (const Count& count : io.readCounts(0)) {
      number = count.id.record;
      if (count.dataLength == 0) break;
    }
  }
  std::vector<Bytes> labels = userLabelsFromExit(dcb, group);
  labels.emplace_back();  // The end-of-file record carries the next key of the series.
  std::vector<DiskRecord> records;
  for (Bytes& data : labels) {
    // Trailer keys count from 0, though their data counts from 1.
    const std::size_t keyNumber = records.size() + (group == LabelGroup::Header ? 1 : 0);
    records.push_back(
        {{0, ++number}, ebcdicField(fmt::format("{}{}", prefixOf(group), keyNumber), 4), std::move(data)});
  }
  io.format(records);
}

}  // namespace os360
