#include "dm/indexed/format2.h"

namespace os360 {

namespace {

struct LevelOffsets {
  std::size_t start;
  std::size_t lastEntry;
};
constexpr std::array<LevelOffsets, Format2::kMostLevels> kLevelOffsets{{{72, 106}, {79, 111}, {1, 8}, {13, 20}}};

/// Calls `visit` with the offset, width and member of each numeric field.
template <typename Label, typename Visit>
void forEachNumber(Label& label, const Visit& visit) {
  visit(25, 1, label.overflowDevice);
  visit(45, 1, label.levelCount);
  visit(46, 1, label.ntm);
  visit(47, 2, label.firstData.head);
  visit(49, 1, label.firstData.record);
  visit(50, 2, label.lastPrimeHead);
  visit(52, 1, label.cylofl);
  visit(53, 1, label.entriesPerIndexTrack);
  visit(54, 1, label.blocksPerTrack);
  visit(55, 1, label.recordsPerCylinderOverflowTrack);
  visit(56, 1, label.lastSharedBlock);
  visit(57, 1, label.entriesPerPrimeTrack);
  visit(58, 1, label.recordsPerIndependentTrack);
  visit(59, 2, label.deletedRecords);
  visit(61, 3, label.chainAccesses);
  visit(64, 2, label.topIndexBytes);
  visit(66, 1, label.topIndexTracks);
  visit(67, 4, label.primeRecords);
  visit(71, 1, label.status);
  visit(124, 2, label.overflowBytesLeft);
  visit(126, 2, label.overflowTracksLeft);
  visit(128, 2, label.overflowRecords);
  visit(130, 2, label.fullCylinderAreas);
  visit(132, 2, label.indexEnd.head);
  visit(134, 1, label.indexEnd.record);
  for (std::size_t i = 0; i < Format2::kMostLevels; ++i)
    visit(kLevelOffsets[i].start + 1, 1, label.levels[i].lastExtent);
}

}  // namespace

Format2 Format2::unloaded(std::uint8_t cylofl, std::uint8_t ntm) {
  Format2 label;
  label.cylofl = cylofl;
  label.ntm = ntm;
  label.topIndexTracks = ntm;  // As the system's allocation has it.
  return label;
}

Format2 Format2::decode(const Dscb& dscb) {
  Format2 label;
  label.stored = dscb;
  forEachNumber(label, [&]<typename Field>(std::size_t offset, std::size_t width, Field& field) {
    field = narrow<Field>(getNumber(dscb, offset, width));
  });
  for (std::size_t i = 0; i < kMostLevels; ++i) {
    label.levels[i].start = IsamAddress::decodeTrack(dscb, kLevelOffsets[i].start);
    label.levels[i].lastEntry = Cchhr::decode(dscb, kLevelOffsets[i].lastEntry);
  }
  label.loadLimit = IsamAddress::decodeTrack(dscb, 36);
  label.topIndex = IsamAddress::decodeTrack(dscb, 86);
  label.lastBlock = IsamAddress::decode(dscb, 93);
  label.lastTrackEntry = Cchhr::decode(dscb, 101);
  label.lastOverflow = IsamAddress::decode(dscb, 116);
  return label;
}

Dscb Format2::encode() const {
  Dscb dscb = stored;
  dscb[0] = 0x02;
  dscb[kDscbKeyLength] = 0xF2;
  forEachNumber(*this, [&](std::size_t offset, std::size_t width, std::uint64_t field) {
    putNumber(dscb, offset, width, field);
  });
  for (std::size_t i = 0; i < kMostLevels; ++i) {
    levels[i].start.encodeTrack(dscb, kLevelOffsets[i].start);
    levels[i].lastEntry.encode(dscb, kLevelOffsets[i].lastEntry);
  }
  loadLimit.encodeTrack(dscb, 36);
  topIndex.encodeTrack(dscb, 86);
  lastBlock.encode(dscb, 93);
  lastTrackEntry.encode(dscb, 101);
  lastOverflow.encode(dscb, 116);
  return dscb;
}

std::size_t Format2::blocksOn(IsamAddress track) const {
  return sharesTrack() && track.track.head == firstData.head ? lastSharedBlock + 1U - firstData.record : blocksPerTrack;
}

}  // namespace os360
