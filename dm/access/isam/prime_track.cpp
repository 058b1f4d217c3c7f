#include "dm/access/isam/prime_track.h"

namespace os360 {

PrimeTrack::PrimeTrack(const IndexedDataSet& dataSet, IsamAddress track, std::size_t mostBlocks)
    : format_(&dataSet.format),
      model_(&dataSet.primeModel()),
      first_(dataSet.state.firstBlockOn(track)),
      mostBlocks_(format_->recfm.fixed() ? dataSet.state.blocksOn(track) : mostBlocks) {}

std::size_t PrimeTrack::usedByAll() const {
  return blocks_.empty() ? 0 : usedBeforeLast_ + model_->cost(format_->keylen, blocks_.back().data.size());
}

bool PrimeTrack::fitsLast(std::size_t usedBefore, std::size_t length) const {
  return format_->recfm.fixed() || usedBefore + model_->lastCost(format_->keylen, length) <= model_->trackLength;
}

void PrimeTrack::keep(IsamRecord block) {
  usedBeforeLast_ = usedByAll();
  blocks_.push_back(std::move(block));
  lastIsOpen_ = false;
}

bool PrimeTrack::add(ByteView record) {
  const ByteView key = format_->keyOf(record);
  if (lastIsOpen_) {
    IsamRecord& last = blocks_.back();
    const std::size_t joined = last.data.size() + kDescriptorSize + record.size();
    if (format_->recfm.blocked() && joined <= format_->blksize && !fitsLast(usedBeforeLast_, joined)) return false;
    if (format_->extendBlock(last.data, record)) {
      last.key.assign(key.begin(), key.end());
      return true;
    }
  }
  Bytes block = format_->startBlock(record);
  if (blocks_.size() >= mostBlocks_ || !fitsLast(usedByAll(), block.size())) return false;
  keep({first_.withRecord(first_.record + blocks_.size()), toBytes(key), std::move(block)});
  lastIsOpen_ = true;
  return true;
}

IndexPointer PrimeTrack::pointer() const {
  if (first_.record > 1) return {first_, IndexPointer::Kind::Shared, 0, IndexPointer::Seek::Head};
  return {format_->recfm.fixed() ? first_.withRecord(0) : lastBlock(), IndexPointer::Kind::Normal, 0,
          IndexPointer::Seek::Head};
}

IsamRecord PrimeTrack::capacityRecord() const {
  Bytes data(OverflowControl::kSize);
  put16(data, 0, model_->trackLength - usedBeforeLast_ - model_->lastCost(format_->keylen, blocks_.back().data.size()));
  data[2] = lastBlock().record;
  return {first_.withRecord(0), {}, std::move(data)};
}

std::vector<IsamRecord> PrimeTrack::blocks(std::size_t from) const {
  std::vector<IsamRecord> padded(blocks_.begin() + narrow<std::ptrdiff_t>(from), blocks_.end());
  if (format_->recfm.fixed() && !padded.empty()) padded.back().data.resize(format_->blksize, 0xFF);
  return padded;
}

}  // namespace os360
