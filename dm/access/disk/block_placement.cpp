#include "dm/access/disk/block_placement.h"

namespace os360 {

namespace {

constexpr std::uint32_t kHighestRecord = 0xFF;

}  // namespace

BlockPlacement::BlockPlacement(const DiskModel& model, const DataSetLabel& label)
    : model_(&model), format_(label.format), direct_(label.dsorg == Dsorg::Direct), usage_(model) {
  if (format_.recfm.standard() && !format_.recfm.trackOverflow() && format_.blksize > 0 &&
      label.dsorg != Dsorg::Partitioned)
    standardPerTrack_ = std::clamp(model.recordsPerTrack(format_.keylen, format_.blksize), 1U, kHighestRecord);
}

Ttr BlockPlacement::next(std::size_t keyLength, std::size_t dataLength) const {
  const bool fits = standard() ? last_.record < standardPerTrack_
                               : last_.record < kHighestRecord && usage_.fits(keyLength, dataLength);
  return fits ? Ttr{last_.track, narrow<std::uint8_t>(last_.record + 1)} : Ttr{last_.track + 1, 1};
}

Ttr BlockPlacement::add(std::size_t keyLength, std::size_t dataLength, std::optional<Ttr> address) {
  const Ttr place = address ? *address : next(keyLength, dataLength);
  if (place.track != last_.track) usage_ = TrackUsage(*model_);
  usage_.add(keyLength, dataLength);
  lastLength_ = dataLength;
  return last_ = place;
}

void BlockPlacement::resumeAfter(const TrackIo& io, Ttr record) {
  last_ = record;
  usage_ = TrackUsage(*model_);
  for (const Count& count : io.readCounts(record.track)) {
    if (count.id.record <= record.record) add(count.keyLength, count.dataLength, record);
  }
}

void BlockPlacement::noteIn(DataSetLabel& label) const {
  label.lastBlock = last_;
  label.trackBalance = usage_.balance();
}

std::vector<DiskRecord> BlockPlacement::endOfFile(std::uint32_t tracks) const {
  // A balance above the track's length is a negative one.
  const bool fullBlockFits = last_.record < kHighestRecord && usage_.balance() <= model_->trackLength &&
                             usage_.balance() >= model_->lastCost(format_.keylen, format_.blksize);
  std::vector<DiskRecord> records;
  if (last_.record == 0 || ((standard() || direct_) && fullBlockFits))
    records.push_back({{last_.track, narrow<std::uint8_t>(last_.record + 1)}});
  if (last_.record > 0) records.push_back({{last_.track + 1, 1}});
  std::erase_if(records, [tracks](const DiskRecord& record) { return record.address.track >= tracks; });
  return records;
}

}  // namespace os360
