#include "dm/vsam/addressed_reader.h"

#include "dm/vsam/segments.h"

namespace os360 {

// Like VERIFY, it goes on to the end-of-file mark in a cluster that was never closed.
bool AddressedReader::mayHoldData(std::uint64_t offset) const {
  return offset < offsetOf(cluster_.data.highUsed) || (cluster_.leftOpen && cluster_.data.highUsed != Rba{} &&
                                                       offset <= UINT32_MAX && data_.isAllocated(Rba{} + offset));
}

void AddressedReader::load(std::uint64_t number) {
  const std::uint64_t offset = number * cluster_.data.intervalSize;
  interval_ = {};
  piece_ = 0;
  ended_ = !mayHoldData(offset);
  following_ = number;
  if (ended_) return;
  ControlInterval found = data_.read(Rba{} + offset);
  const auto isSlot = [this](const ControlInterval::Piece& piece) { return piece.length == cluster_.longestRecord; };
  if (cluster_.kind == ClusterKind::RelativeRecord && !found.pieces().empty() &&
      (found.pieces().size() != cluster_.slotsPerInterval || !std::ranges::all_of(found.pieces(), isSlot)))
    data_.failAt(Rba{} + offset, "its slots are not those that the catalog describes");
  if (found.endsFile() && offset < offsetOf(cluster_.data.highUsed))
    data_.failAt(Rba{} + offset, "it has an end-of-file mark before the end that the catalog gives");
  ended_ = found.endsFile();
  interval_ = std::move(found);
  following_ = number + 1;
}

std::optional<ByteView> AddressedReader::next() {
  using Holds = ControlInterval::Holds;
  while (!ended_) {
    if (piece_ >= interval_.pieces().size()) {
      load(following_);
      continue;
    }
    const ControlInterval::Piece piece = interval_.pieces()[piece_++];
    if (piece.holds == Holds::EmptySlot) continue;
    rba_ = Rba{} + ((following_ - 1) * cluster_.data.intervalSize + piece.offset);
    slot_ = SlotNumber{lowBits<std::uint32_t>((following_ - 1) * cluster_.slotsPerInterval + piece_)};
    if (piece.holds == Holds::Record) return interval_.bytesOf(piece);
    joined_ = joinSegments(data_, rba_, std::exchange(interval_, {}), [this] {
      load(following_);
      return std::exchange(interval_, {});
    });
    return joined_;
  }
  return std::nullopt;
}

bool AddressedReader::pointAt(Rba rba) {
  using Holds = ControlInterval::Holds;
  load(offsetOf(rba) / cluster_.data.intervalSize);
  const auto& pieces = interval_.pieces();
  const auto found =
      std::ranges::find(pieces, offsetOf(rba) % cluster_.data.intervalSize, &ControlInterval::Piece::offset);
  piece_ = narrow<std::size_t>(found - pieces.begin());
  ended_ = found == pieces.end() || (found->holds != Holds::Record && found->holds != Holds::FirstSegment);
  return !ended_;
}

void AddressedReader::pointAt(SlotNumber slot) {
  const std::uint32_t before = std::max(static_cast<std::uint32_t>(slot), 1U) - 1;
  load(before / cluster_.slotsPerInterval);
  piece_ = before % cluster_.slotsPerInterval;
}

std::optional<ByteView> AddressedReader::read(SlotNumber slot) {
  pointAt(slot);
  const bool filled =
      piece_ < interval_.pieces().size() && interval_.pieces()[piece_].holds == ControlInterval::Holds::Record;
  return filled && slot != SlotNumber{} ? next() : std::nullopt;
}

}  // namespace os360
