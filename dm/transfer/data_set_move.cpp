#include "dm/transfer/data_set_move.h"

#include "dm/job/allocation.h"
#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

namespace {

constexpr std::uint32_t kMostTracksOnVolume = Ttr::kHighestTrack + 1;

TrackIo userLabelTrack(DiskVolume& volume, DataSetLabel label, Deb::Rights rights) {
  label.extents = {label.userLabels.value()};
  return volume.access(label, rights, "LABEL");
}

/// An end-of-file record parts the header labels from the trailer labels.
std::vector<DiskRecord>::iterator firstTrailer(std::vector<DiskRecord>& records) {
  const auto end =
      std::find_if(records.begin(), records.end(), [](const DiskRecord& record) { return record.data.empty(); });
  return end == records.end() ? end : end + 1;
}

}  // namespace

std::uint32_t DataSetMove::sourceTracks() const {
  std::uint32_t tracks = 0;
  for (const auto& [volume, label] : parts_) tracks += totalTracks(label.extents, volume->geometry());
  return tracks;
}

bool DataSetMove::keepsDeviceType() const {
  return std::all_of(parts_.begin(), parts_.end(),
                     [this](const Part& part) { return part.volume->model().type() == target_.model().type(); });
}

std::uint32_t DataSetMove::tracksOnTarget(const DiskVolume& from, std::uint32_t tracks) const {
  return narrow<std::uint32_t>(
      divideUp(std::uint64_t{tracks} * from.model().largestRecord, target_.model().largestRecord));
}

Format DataSetMove::formatOnTarget() const {
  const DiskModel& model = target_.model();
  Format format = source().format;
  std::uint32_t longest = model.largestRecord;
  while (!TrackUsage(model).fits(format.keylen, longest)) --longest;
  if (format.blksize <= longest) return format;
  longest = std::min(longest, kLargestBlock);
  const Recfm recfm = format.recfm;
  const std::uint32_t lrecl = format.completed(kLargestBlock).lrecl;
  const bool recordFits =
      recfm.fixed() ? lrecl <= longest : recfm.undefined() || recfm.spanned() || lrecl + kDescriptorSize <= longest;
  if (!recordFits)
    fail(Fault::TooLarge, "{} has records of up to {} bytes, and a {} track holds {}; move it to a 3390", source().name,
         lrecl, model.type(), longest);
  format.blksize = recfm.fixed() ? longest / lrecl * lrecl : longest;
  if (recfm.spanned()) format.lrecl = lrecl;  // A missing LRECL would shrink with the block size.
  return format;
}

// The system relies on a data set without a secondary quantity having one extent: IPL reads no other.
std::size_t DataSetMove::mostExtents() const { return source().secondary == 0 ? 1 : kMostExtents; }

std::vector<DiskRecord> DataSetMove::userLabels() const {
  std::vector<DiskRecord> kept;
  std::set<Bytes> dropped;
  for (const auto& [volume, label] : parts_) {
    if (!label.userLabels) continue;
    std::vector<DiskRecord> own = userLabelTrack(*volume, label, Deb::Rights::Input).readTrack(0);
    for (const DiskRecord& record : own) dropped.insert(record.data);
    if (kept.empty()) {
      kept = std::move(own);
    } else if (firstTrailer(own) != own.end()) {
      kept.erase(firstTrailer(kept), kept.end());
      kept.insert(kept.end(), firstTrailer(own), own.end());
    }
  }
  for (std::size_t i = 0; i < kept.size(); ++i) {
    kept[i].address = {0, narrow<std::uint8_t>(i + 1)};
    dropped.erase(kept[i].data);
  }
  if (!dropped.empty())
    fail(Fault::NotPermitted,
         "the volumes of {} have different user labels, and one volume holds only one set; copy it", source().name);
  return kept;
}

DataSetLabel DataSetMove::replaceSource() {
  const std::vector<DiskRecord> labelRecords = userLabels();
  for (const auto& [volume, label] : parts_) scratchDataSet(*volume, label.name, user_);
  DataSetLabel label = source();
  label.name = newName_;
  label.firstSerial = target_.serial();
  label.volumeSequence = 1;
  label.lastVolume = parts_.back().label.lastVolume;
  label.expires = {};
  label.protection = Protection::None;
  label.extents.clear();
  target_.system().directories().forget(target_, newName_);
  if (std::exchange(label.userLabels, std::nullopt) || !labelRecords.empty()) {
    if (!addSpace(target_.vtoc(), target_.geometry(), label, {1})) failForRoom("a track for its user labels");
    label.userLabels = std::exchange(label.extents, {}).front();
    label.userLabels->type = Extent::Type::UserLabels;
    const TrackIo io = userLabelTrack(target_, label, Deb::Rights::Output);
    io.eraseAfter({0, 0});
    io.format(labelRecords);
  }
  target_.vtoc().store(label);
  return label;
}

void DataSetMove::allocate(DataSetLabel& label, std::uint32_t least, std::size_t mostPieces) const {
  if (least > kMostTracksOnVolume)
    fail(Fault::TooLarge, "{} needs {} tracks, and a data set may have {} on one volume; leave it where it is",
         source().name, least, kMostTracksOnVolume);
  const Geometry& geometry = target_.geometry();
  std::uint32_t before = 0;
  bool onCylinders = true;
  for (const auto& [volume, part] : parts_) {
    before += tracksOnTarget(*volume, totalTracks(part.extents, volume->geometry()));
    for (const Extent& extent : part.extents) onCylinders = onCylinders && extent.type == Extent::Type::Cylinders;
  }
  const std::uint32_t wanted = std::clamp(before, least, kMostTracksOnVolume);
  // Rounding up would give a direct data set tracks that are not formatted.
  onCylinders = onCylinders && wanted + geometry.heads() <= kMostTracksOnVolume &&
                (label.dsorg != Dsorg::Direct || wanted % geometry.heads() == 0);
  if (!(onCylinders && addSpace(target_.vtoc(), geometry, label, {wanted, 0, true, mostPieces})) &&
      !addSpace(target_.vtoc(), geometry, label, {least, wanted, false, mostPieces})) {
    failForRoom(fmt::format("{} tracks{}", least, mostPieces == 1 ? " in one piece" : ""));
  }
}

void DataSetMove::failForRoom(std::string_view need) const {
  fail(Fault::NoSpace, "{} needs {}, and volume {} has {} tracks free in all; remove data sets, or choose another",
       source().name, need, target_.name(), totalTracks(target_.vtoc().freeSpace()));
}

void DataSetMove::finish(DataSetLabel label) const {
  label.expires = source().expires;
  label.protection = source().protection;
  target_.vtoc().store(label);
  if (label.format.blksize != source().format.blksize)
    logWarning(fmt::format("{} on {} has BLKSIZE={} in place of {}, which a {} track cannot hold", label.name,
                           target_.name(), label.format.blksize, source().format.blksize, target_.model().type()));
}

}  // namespace os360
