#include "dm/access/isam/insert.h"

#include "dm/access/isam/overflow_space.h"
#include "dm/access/isam/prime_track.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// One insert. It takes all the overflow space that it needs before its first write.
class Insertion {
 public:
  Insertion(const IndexedDataSet& dataSet, Format2& state, const Lookup& lookup, ByteView record)
      : dataSet_(dataSet),
        format_(dataSet.format),
        state_(state),
        record_(toBytes(record)),
        key_(toBytes(format_.keyOf(record))),
        highest_(!lookup.entry),
        pair_(dataSet.readPair(highest_ ? state.lastNormalEntry() : lookup.entry->address)),
        track_(pair_.normal.pointer.target),
        space_(dataSet, state, track_) {}

  bool run(Lookup lookup) {
    if (highest_ && key_ <= pair_.overflow.key)
      fail(Fault::Corrupt, "the indexes do not lead to the key {}, though it is not the highest", keyText(key_));
    const bool chain = highest_ ? pair_.overflow.pointer.chained() : lookup.inChain();
    if (chain && highest_) walkChain(dataSet_, pair_.overflow.pointer, key_, lookup);
    if (!(chain ? intoChain(lookup) : intoTrack())) return false;
    dataSet_.areas.update(stored(pair_.normal));
    dataSet_.areas.update(stored(pair_.overflow));
    for (std::size_t level = 0; highest_ && level < state_.levelCount; ++level) {
      IsamEntry entry = dataSet_.readEntry(state_.levels.at(level).lastActive());
      entry.key = key_;
      dataSet_.areas.update(stored(entry));
    }
    return true;
  }

 private:
  [[nodiscard]] bool lastTrack() const { return track_.sameTrack(state_.lastBlock); }

  /// Returns the link to it.
  std::optional<IndexPointer> toOverflow(const Bytes& record, IndexPointer next) {
    const auto place = space_.take(IndexPointer::kSize + format_.startBlock(record).size());
    if (!place) return std::nullopt;
    pushed_.push_back(stored(format_, {*place, next, record}));
    return IndexPointer{*place, IndexPointer::Kind::Chained};
  }

  bool intoChain(Lookup& lookup) {
    const auto link = toOverflow(record_, lookup.after);
    if (!link) return false;
    space_.write(std::move(pushed_));
    if (lookup.before) {
      lookup.before->link = *link;
      dataSet_.areas.update(stored(format_, *lookup.before));
    } else {
      pair_.overflow.pointer = *link;
    }
    if (highest_) pair_.overflow.key = key_;
    if (!lookup.record) ++state_.overflowRecords;
    return true;
  }

  /// Merges the new record with those of `blocks`. Returns how many there were.
  std::size_t merge(std::span<const IsamRecord> blocks, std::vector<Bytes>& records) const {
    for (const IsamRecord& block : blocks) {
      for (Bytes& record : format_.unblock(block.key, block.data)) records.push_back(std::move(record));
    }
    const std::size_t before = records.size();
    std::erase_if(records, [&](const Bytes& record) { return sameBytes(format_.keyOf(record), key_); });
    records.insert(std::find_if(records.begin(), records.end(),
                                [&](const Bytes& record) { return compareKeys(format_.keyOf(record), key_) > 0; }),
                   record_);
    return before;
  }

  /// Whether a deleted record may vanish. The last of a cylinder or of the data may not: higher indexes hold its key.
  [[nodiscard]] bool discardable(const Bytes& record, bool last) const {
    const bool indexed =
        last && !pair_.overflow.pointer.chained() && (lastTrack() || track_.track.head == state_.lastPrimeHead);
    return format_.isDeleted(record) && !indexed && record != record_;
  }

  bool intoTrack() {
    std::vector<IsamRecord> blocks = dataSet_.readBlocks(pair_.normal.pointer);
    const std::size_t blocksBefore = blocks.size();
    PrimeTrack track(dataSet_, track_, std::max<std::size_t>(state_.blocksPerTrack, blocksBefore));
    std::size_t kept = 0;
    while (kept + 1 < blocksBefore && blocks[kept].key < key_) track.keep(std::move(blocks[kept++]));
    std::vector<Bytes> records;
    const std::size_t recordsBefore = merge(std::span(blocks).subspan(kept), records);

    std::vector<Bytes> leftOver;
    std::size_t placed = 0;
    for (const Bytes& record : records) {
      const bool discard = discardable(record, &record == &records.back());
      if (discard && format_.recfm.variable()) continue;
      if (leftOver.empty() && track.add(record)) {
        ++placed;
      } else if (!discard) {
        leftOver.push_back(record);
      }
    }
    if (kept + placed == 0) fail(Fault::Corrupt, "its label allows no block on a prime track");
    pair_.normal = {pair_.normal.address, track.highestKey(), track.pointer()};
    if (!pair_.overflow.pointer.chained())
      pair_.overflow.key = leftOver.empty() ? track.highestKey() : toBytes(format_.keyOf(leftOver.back()));
    for (auto record = leftOver.rbegin(); record != leftOver.rend(); ++record) {
      const auto link = toOverflow(*record, pair_.overflow.pointer);
      if (!link) return false;
      pair_.overflow.pointer = *link;
    }
    space_.write(std::move(pushed_));
    writeTrack(track, kept, blocksBefore);
    state_.primeRecords = narrow<std::uint32_t>(state_.primeRecords + placed - recordsBefore);
    state_.overflowRecords = lowBits<std::uint16_t>(state_.overflowRecords + leftOver.size());
    if (highest_ && !leftOver.empty()) state_.status |= Format2::kLastBlockFull | Format2::kLastTrackFull;
    return true;
  }

  void writeTrack(const PrimeTrack& track, std::size_t kept, std::size_t blocksBefore) {
    // At least one block is written, since that erases those that have become spare.
    std::vector<IsamRecord> records =
        track.blocks(std::min<std::size_t>(kept, track.lastBlock().record - pair_.normal.pointer.firstBlock().record));
    const bool grew = kept + records.size() > blocksBefore;
    if (format_.recfm.fixed() && lastTrack()) {
      const IsamAddress end = dataSet_.placeAfter(track.lastBlock());
      if (grew || end.sameTrack(track_)) records.push_back({end});
      if (grew) state_.status &= lowBits<std::uint8_t>(~unsigned{Format2::kLastBlockFull | Format2::kLastTrackFull});
      if (track.lastBlockFull()) state_.status |= Format2::kLastBlockFull;
      if (track.lastBlockFull() && track.allBlocksUsed()) state_.status |= Format2::kLastTrackFull;
    }
    dataSet_.areas.format(std::move(records));
    if (format_.recfm.variable()) dataSet_.areas.update(track.capacityRecord());
    if (lastTrack()) state_.lastBlock = track.lastBlock();
  }

  const IndexedDataSet& dataSet_;
  const IsamFormat& format_;
  Format2& state_;
  Bytes record_;
  Bytes key_;
  bool highest_;
  TrackEntries pair_;
  IsamAddress track_;
  OverflowSpace space_;
  std::vector<IsamRecord> pushed_;
};

}  // namespace

bool insertRecord(const IndexedDataSet& dataSet, Format2& state, Lookup lookup, ByteView record) {
  if (state.recordsPerIndependentTrack == 0) state.recordsPerIndependentTrack = state.recordsPerCylinderOverflowTrack;
  Format2 changed = state;
  Insertion insertion(dataSet, changed, lookup, record);
  const bool done = insertion.run(std::move(lookup));
  // The system remembers that the last fixed-length place has gone to the end-of-file record.
  if (done || dataSet.format.recfm.fixed()) state = changed;
  return done;
}

}  // namespace os360
