#include "dm/vsam/keyed_reader.h"

#include "dm/vsam/segments.h"

namespace os360 {

void KeyedReader::visit(Rba rba, std::optional<std::uint8_t> level) {
  if (!visited_.insert(rba).second) index_.failAt(rba, "its records lead in a circle");
  IndexRecord found = index_.readIndexRecord(rba, cluster_.keyLength);
  if (level && found.level != *level)
    index_.failAt(rba, fmt::format("it is of level {}, where one of level {} belongs", found.level, *level));
  record_ = std::move(found);
  entry_ = 0;
}

void KeyedReader::pointAt(ByteView key) {
  positioned_ = true;
  lowerLimit_ = toBytes(key);
  key_.clear();
  visited_.clear();
  record_ = {};
  entry_ = piece_ = 0;
  interval_ = {};
  if (!isLoaded()) return;
  if (lowerLimit_.empty()) return visit(cluster_.firstSequenceSetRecord, 1);
  for (visit(cluster_.topIndexRecord, std::nullopt);;) {
    entry_ = record_.entryFor(lowerLimit_);
    if (entry_ == record_.entries.size()) {
      if (record_.next == Rba{}) return;
      visit(record_.next, record_.level);
    } else if (record_.level == 1) {
      return;
    } else {
      visit(Rba{} + std::uint64_t{record_.entries[entry_].pointer} * index_.definition().intervalSize,
            narrow<std::uint8_t>(record_.level - 1));
    }
  }
}

bool KeyedReader::pointAt(Rba rba) {
  const std::uint32_t offset = offsetOf(rba) % cluster_.data.intervalSize;
  const ControlInterval found = rba < cluster_.data.highUsed && data_.isAllocated(rba)
                                    ? data_.read(Rba{offsetOf(rba) - offset})
                                    : ControlInterval();
  for (const ControlInterval::Piece& piece : found.pieces()) {
    using Holds = ControlInterval::Holds;
    if (piece.offset != offset || (piece.holds != Holds::Record && piece.holds != Holds::FirstSegment)) continue;
    const ByteView key = keyIn(found.bytesOf(piece), rba);
    // A control interval that a split has freed may still show its old records.
    pointAt(key);
    if (!next() || rba_ != rba) break;
    pointAt(key);
    return true;
  }
  positioned_ = true;
  record_ = {};
  interval_ = {};
  return false;
}

bool KeyedReader::advance() {
  interval_ = {};
  piece_ = 0;
  if (entry_ >= record_.entries.size()) {
    if (record_.next == Rba{}) {
      // The last entry of all is for the highest key there can be.
      const auto isHighest = [](const Bytes& key) { return allBytesAre(key, 0xFF); };
      if (!record_.entries.empty() && cluster_.data.parts.size() == 1 && cluster_.data.parts.front().lowKey.empty() &&
          !isHighest(record_.entries.back().key))
        data_.failAt(record_.area, "the sequence set ends before the highest key");
      return false;
    }
    visit(record_.next, 1);
  }
  const std::uint32_t number = record_.entries[entry_++].pointer;
  if (number >= cluster_.data.intervalsPerArea) data_.failAt(record_.area, "the index points outside this area");
  intervalRba_ = record_.area + std::uint64_t{number} * cluster_.data.intervalSize;
  interval_ = data_.read(intervalRba_);
  if (interval_.endsFile()) data_.failAt(intervalRba_, "the index points to an end-of-file mark");
  return true;
}

ByteView KeyedReader::keyIn(ByteView record, Rba rba) const {
  if (record.size() < std::size_t{cluster_.keyOffset} + cluster_.keyLength)
    data_.failAt(rba, "the record ends before its key does");
  return record.subspan(cluster_.keyOffset, cluster_.keyLength);
}

std::optional<ByteView> KeyedReader::next() {
  if (!positioned_) pointAt(ByteView());
  for (;;) {
    if (piece_ >= interval_.pieces().size()) {
      if (!advance()) return std::nullopt;
      continue;
    }
    const ControlInterval::Piece piece = interval_.pieces()[piece_++];
    const Rba rba = intervalRba_ + piece.offset;
    ByteView record = interval_.bytesOf(piece);
    if (piece.holds != ControlInterval::Holds::Record) {
      record = joined_ = joinSegments(data_, rba, std::exchange(interval_, {}), [this] {
        advance();
        return std::exchange(interval_, {});
      });
    }
    const ByteView key = keyIn(record, rba);
    const bool belongs = record_.entries[entry_ - 1].covers(key);
    if ((!belongs && interval_.beingSplit()) || std::ranges::lexicographical_compare(key, lowerLimit_)) continue;
    if (!belongs || !std::ranges::lexicographical_compare(key_, key)) data_.failAt(rba, "its keys are out of order");
    lowerLimit_.clear();
    key_ = toBytes(key);
    rba_ = rba;
    return record;
  }
}

}  // namespace os360
