#include "dm/indexed/indexed_data_set.h"

#include "volumes/base/error.h"

namespace os360 {

using Kind = IndexPointer::Kind;

IndexedDataSet::IndexedDataSet(DiskVolume& volume, const DataSetLabel& anyLabel, const IsamAreas::MakeDeb& makeDeb)
    : parts(indexedParts(volume, anyLabel)), areas(parts, makeDeb), format(IsamFormat::of(parts.front().label)) {
  const DataSetLabel& label = parts.front().label;
  if (label.dsorg != Dsorg::IndexedSequential) abend("03B", Fault::Invalid, "{} is not indexed sequential", name());
  if (!label.format2) abend("03B", Fault::Corrupt, "{} has no Format 2 DSCB", name());
  if (areas.all().empty()) abend("03B", Fault::Corrupt, "{} has no space", name());
  state = Format2::decode(*label.format2);
  if (state.loaded()) requireSoundState();
}

IndexedDataSet::IndexedDataSet(DiskVolume& volume, const DataSetLabel& anyLabel)
    : IndexedDataSet(volume, anyLabel, [](Ucb& ucb, std::vector<Extent> extents) {
        return Deb(ucb, std::move(extents), Deb::Rights::Input);
      }) {}

void IndexedDataSet::requireSoundState() const {
  if (!format.brokenRule().empty())
    abend("03B", Fault::Corrupt, "the label of {} is impossible: {}", name(), format.brokenRule());
  // A missing last volume shows only in the extent numbers, which then name other extents or none.
  const bool limitsKnown = areas.contains(state.loadLimit) && areas.of(state.loadLimit).prime() &&
                           areas.contains(state.topIndex) &&
                           (state.lastOverflow.extent == 0 || areas.contains(state.lastOverflow));
  if (!limitsKnown)
    abend("637", Fault::NotMounted,
          "the label of {} refers to extents that are not on {}; mount its other volumes too, or run chkvol", name(),
          firstVolume().name());
  const bool sound = state.levelCount <= Format2::kMostLevels && state.entriesPerPrimeTrack > 0 &&
                     state.firstData.record > 0 && state.firstData.head <= state.lastPrimeHead &&
                     state.lastPrimeHead < primeModel().heads && state.indexEnd.head <= state.firstData.head &&
                     (!state.sharesTrack() || state.lastSharedBlock >= state.firstData.record) &&
                     (!format.recfm.fixed() || state.blocksPerTrack > 0) && areas.contains(state.lastBlock) &&
                     areas.of(state.lastBlock).prime();
  if (!sound) abend("03B", Fault::Corrupt, "the Format 2 DSCB of {} contradicts itself", name());
}

void IndexedDataSet::requireFinished() const {
  if (!state.loaded() && !state.neverOpened())
    abend("03B", Fault::Corrupt, "the load of {} was never finished; load it again", name());
}

void IndexedDataSet::store(const Format2& changed) const {
  DataSetLabel label = firstVolume().vtoc().obtain(name());
  label.format2 = changed.encode();
  firstVolume().vtoc().store(label);
}

IsamEntry IndexedDataSet::entryOf(IsamRecord record) const {
  if (record.data.size() != IndexPointer::kSize || record.key.size() != format.keylen)
    fail(Fault::Corrupt, "the record at {} is not an index entry", record.address.text());
  return {record.address, std::move(record.key), IndexPointer::decode(record.data)};
}

std::optional<IsamEntry> IndexedDataSet::locate(ByteView key) const {
  if (!state.hasRecords()) return std::nullopt;
  IsamAddress from = state.topIndex;
  for (std::size_t level = state.levelCount;;) {
    const auto found = level > 0
                           ? areas.searchUpperIndex(from, key)
                           : areas.search(from.withRecord(0), key, IsamAreas::Search::TrackIndex, IndexPointer::kSize);
    if (!found) fail(Fault::Corrupt, "the index at {} has no end", from.text());
    const IndexPointer pointer = IndexPointer::decode(found->data);
    if (pointer.kind == Kind::End || pointer.kind == Kind::Inactive) return std::nullopt;
    const bool onward = pointer.kind != Kind::Continued || (level > 0 && pointer.target.withRecord(0) > found->address);
    if (pointer.level != level || !onward)
      fail(Fault::Corrupt, "the index entry at {} is out of place", found->address.text());
    if (level == 0) return IsamEntry{found->address, {}, pointer};
    if (pointer.kind != Kind::Continued) --level;
    from = pointer.target;
  }
}

IsamEntry IndexedDataSet::readEntry(IsamAddress address) const {
  return entryOf(areas.read(address, format.keylen, IndexPointer::kSize + 1));
}

TrackEntries IndexedDataSet::pairOf(IsamEntry normal, IsamEntry overflow) const {
  const IsamAddress first = normal.pointer.firstBlock();
  const IsamAddress expected =
      state.firstBlockOn(normal.address.onHead(state.firstData.head + state.slotOf(normal.address) / 2));
  if (!normal.pointer.normal() || !overflow.pointer.overflow() || first != expected ||
      first.track.head > state.lastPrimeHead)
    fail(Fault::Corrupt, "the track index entries at {} do not describe their prime track", normal.address.text());
  return {std::move(normal), std::move(overflow)};
}

TrackEntries IndexedDataSet::readPair(IsamAddress either) const {
  const std::size_t slot = state.slotOf(either) / 2 * 2;
  return pairOf(readEntry(state.trackIndexSlot(either, slot)), readEntry(state.trackIndexSlot(either, slot + 1)));
}

std::vector<TrackEntries> IndexedDataSet::readTrackIndex(IsamAddress cylinder) const {
  std::vector<TrackEntries> pairs;
  std::optional<IsamEntry> normal;
  for (std::size_t head = 0; head <= state.indexEnd.head; ++head) {
    for (IsamRecord& record : areas.readTrack(cylinder.onHead(head))) {
      IsamEntry entry = entryOf(std::move(record));
      if (normal) {
        pairs.push_back(pairOf(*std::exchange(normal, std::nullopt), std::move(entry)));
      } else if (entry.pointer.kind == Kind::End || entry.pointer.kind == Kind::Inactive) {
        // Only the last cylinder may stop short; records would otherwise go missing unnoticed.
        const bool last = cylinder.sameCylinder(state.lastBlock);
        if (pairs.size() != (last ? state.slotOf(state.lastNormalEntry()) / 2 + 1 : state.primeTracksPerCylinder()))
          fail(Fault::Corrupt, "the track index of cylinder {} ends at the wrong entry", cylinder.track.cylinder);
        return pairs;
      } else {
        normal = std::move(entry);
      }
    }
  }
  fail(Fault::Corrupt, "the track index of cylinder {} has no end", cylinder.track.cylinder);
}

std::vector<IsamEntry> IndexedDataSet::readLevel(std::size_t level) const {
  std::vector<IsamEntry> entries;
  for (IsamAddress track = state.levels.at(level).start;; track = areas.nextTrack(track)) {
    std::vector<IsamRecord> records = areas.readTrack(track);
    if (records.empty()) fail(Fault::Corrupt, "the index of level {} has no end", level + 1);
    for (IsamRecord& record : records) {
      const IsamEntry& entry = entries.emplace_back(entryOf(std::move(record)));
      if (entry.pointer.level != level + 1)
        fail(Fault::Corrupt, "the index entry at {} is out of place", entry.address.text());
      if (entry.pointer.kind == Kind::End) return entries;
    }
  }
}

std::vector<IsamRecord> IndexedDataSet::readBlocks(const IndexPointer& normal) const {
  std::vector<IsamRecord> blocks = areas.readTrack(normal.firstBlock());
  blocks.erase(std::find_if(blocks.begin(), blocks.end(), [](const IsamRecord& block) { return block.data.empty(); }),
               blocks.end());
  if (blocks.empty())
    fail(Fault::Corrupt, "the index promises a block at {}, and there is none", normal.firstBlock().text());
  for (const IsamRecord& block : blocks) {
    const bool fits = format.recfm.fixed() ? block.data.size() == format.blksize : block.data.size() <= format.blksize;
    if (block.key.size() != format.keylen || !fits)
      fail(Fault::Corrupt, "the block at {} has the wrong length", block.address.text());
  }
  return blocks;
}

OverflowRecord IndexedDataSet::readOverflow(IsamAddress address, ByteView keyBefore) const {
  const IsamRecord found = areas.read(address, format.keylen, format.longestOverflow());
  const IndexPointer link = IndexPointer::decode(found.data);
  std::vector<Bytes> records = format.unblock(found.key, ByteView(found.data).subspan(IndexPointer::kSize));
  if (!link.overflow() || records.size() != 1 || !sameBytes(format.keyOf(records.front()), found.key))
    fail(Fault::Corrupt, "the record at {} is not an overflow record", address.text());
  if (!keyBefore.empty() && compareKeys(found.key, keyBefore) <= 0)
    fail(Fault::Corrupt, "an overflow chain is out of order at {}", address.text());
  return {address, link, std::move(records.front())};
}

IsamAddress IndexedDataSet::placeAfter(IsamAddress block) const {
  if (block.record + 1U < state.firstBlockOn(block).record + state.blocksOn(block))
    return block.withRecord(block.record + 1U);
  if (block.track.head < state.lastPrimeHead) return block.onHead(block.track.head + 1U, 1);
  return areas.nextCylinder(block).onHead(state.firstData.head, state.firstData.record);
}

}  // namespace os360
