#include "dm/access/isam/isam_check.h"

#include "dm/access/isam/prime_track.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

using Kind = IndexPointer::Kind;
using Seek = IndexPointer::Seek;

constexpr std::size_t kMostFaults = 50;

class IsamChecker {
 public:
  IsamChecker(const IndexedDataSet& dataSet, std::vector<std::string>& faults)
      : dataSet_(dataSet), format_(dataSet.format), state_(dataSet.state), faults_(faults) {}

  void run() {
    std::vector<IsamEntry> expected;
    const std::size_t faultsBefore = faults_.size();
    for (IsamAddress cylinder = dataSet_.areas.start(1); faults_.size() < kMostFaults;
         cylinder = dataSet_.areas.nextCylinder(cylinder)) {
      guarded([&] { checkCylinder(cylinder); });
      expected.push_back({{}, lastKey_, {cylinder}});
      if (cylinder >= state_.lastBlock.onHead(0)) break;
    }
    if (faults_.size() > faultsBefore) return;  // What follows would only repeat them.
    for (std::size_t level = 0; level < state_.levelCount; ++level) expected = checkLevel(level, expected);
    if (state_.topIndex !=
        (state_.levelCount > 0 ? state_.levels.at(state_.levelCount - 1U).start : dataSet_.areas.start(1)))
      note("the label does not point to the top index");
    checkCounts();
  }

 private:
  template <typename... Args>
  void note(fmt::format_string<Args...> sentence, Args&&... arguments) {
    if (faults_.size() < kMostFaults) faults_.push_back(fmt::format(sentence, std::forward<Args>(arguments)...));
  }

  void guarded(const std::function<void()>& step) {
    try {
      step();
    } catch (const Error& error) {
      note("{}", error.what());
    }
  }

  void follow(ByteView record, IsamAddress address) {
    const ByteView key = format_.keyOf(record);
    if (!lastKey_.empty() && compareKeys(key, lastKey_) <= 0)
      note("the key {} at {} is out of order", keyText(key), address.text());
    lastKey_ = toBytes(key);
  }

  void checkCylinder(IsamAddress cylinder) {
    const OverflowControl control =
        state_.cylofl > 0 ? OverflowControl::decode(dataSet_.areas.readRecordZero(cylinder)) : OverflowControl{};
    if (state_.cylofl > 0 && (control.head <= state_.lastPrimeHead || control.head >= dataSet_.primeModel().heads ||
                              control.tracksLeft > state_.cylofl))
      note("the overflow control record of cylinder {} is impossible", cylinder.track.cylinder);
    for (const TrackEntries& pair : dataSet_.readTrackIndex(cylinder)) {
      guarded([&] { checkTrack(pair.normal); });
      guarded([&] { checkChain(pair, cylinder.onHead(control.head, control.record)); });
    }
  }

  void checkTrack(const IsamEntry& entry) {
    PrimeTrack track(dataSet_, entry.pointer.target);
    for (IsamRecord& block : dataSet_.readBlocks(entry.pointer)) {
      for (const Bytes& record : format_.unblock(block.key, block.data)) {
        follow(record, block.address);
        ++primeRecords_;
      }
      if (block.key != lastKey_)
        note("the key of the block at {} is not that of its last record", block.address.text());
      track.keep(std::move(block));
    }
    if (entry.key != track.highestKey())
      note("the track index entry at {} does not hold the highest key of its track", entry.address.text());
    if (entry.pointer != track.pointer())
      note("the track index entry at {} has the wrong record number or command code", entry.address.text());
    const IsamAddress last = track.lastBlock();
    if (format_.recfm.variable() && dataSet_.areas.readRecordZero(last) != track.capacityRecord().data)
      note("the capacity record of the track that ends at {} is wrong", last.text());
    if (!last.sameTrack(state_.lastBlock)) return;
    if (last != state_.lastBlock)
      note("the last prime block is at {}, and the label says {}", last.text(), state_.lastBlock.text());
    if (format_.recfm.fixed()) requireEndOfFile(dataSet_.placeAfter(last));
  }

  void requireEndOfFile(IsamAddress address) {
    const std::vector<IsamRecord> records = dataSet_.areas.readTrack(address);
    if (records.empty() || !records.front().data.empty())
      note("the end-of-file record at {} is missing", address.text());
  }

  void checkChain(const TrackEntries& pair, IsamAddress lastOnCylinder) {
    IndexPointer link = pair.overflow.pointer;
    if (link.seek != Seek::Full)
      note("the overflow entry at {} has the wrong command code", pair.overflow.address.text());
    while (link.chained()) {
      const OverflowRecord next = dataSet_.readOverflow(link.target, lastKey_);
      follow(next.record, next.address);
      ++overflowRecords_;
      const bool inUse = next.address.sameCylinder(lastOnCylinder)
                             ? next.address.track.head > state_.lastPrimeHead && next.address <= lastOnCylinder
                             : next.address <= state_.lastOverflow && next.address > state_.loadLimit;
      if (!inUse) note("the overflow record at {} lies in space that counts as free", next.address.text());
      if (next.link != next.link.heldAt(next.address))
        note("the link at {} has the wrong command code", next.address.text());
      link = next.link;
    }
    if (!link.target.sameTrack(pair.normal.pointer.target))
      note("the chain of the overflow entry at {} does not end at its prime track", pair.overflow.address.text());
    if (pair.overflow.key != lastKey_)
      note("the overflow entry at {} does not hold the highest key of its track and chain",
           pair.overflow.address.text());
  }

  /// Returns what the level above must hold.
  std::vector<IsamEntry> checkLevel(std::size_t level, const std::vector<IsamEntry>& expected) {
    const std::vector<IsamEntry> entries = dataSet_.readLevel(level);
    std::vector<IsamEntry> above;
    std::size_t active = 0;
    for (std::size_t i = 0; i + 1 < entries.size(); ++i) {
      const auto& [address, key, pointer] = entries[i];
      if (pointer.kind == Kind::Continued) {
        if (!pointer.target.sameTrack(entries[i + 1].address))
          note("the index entry at {} does not lead to the rest of its index", address.text());
      } else if (active == expected.size()) {
        if (pointer.kind != Kind::Inactive)
          note("the index entry at {} is active beyond the last record", address.text());
      } else {
        const IsamEntry& wanted = expected[active++];
        if (!pointer.normal() || !pointer.target.sameTrack(wanted.pointer.target) || key != wanted.key)
          note("the index entry at {} should hold the key {} and point to {}", address.text(), keyText(wanted.key),
               wanted.pointer.target.text());
        if (!reaches(pointer.seek, address, wanted.pointer.target))
          note("the index entry at {} has the wrong command code", address.text());
        if (above.empty() || !above.back().pointer.target.sameTrack(address))
          above.push_back({{}, {}, {address.withRecord(0)}});
        above.back().key = wanted.key;
        if (active == expected.size() && address != state_.levels.at(level).lastActive())
          note("the label does not point to the last active index entry, at {}", address.text());
      }
    }
    if (active < expected.size()) note("the index of level {} ends too soon", level + 1);
    return above;
  }

  [[nodiscard]] bool reaches(Seek seek, IsamAddress from, IsamAddress to) const {
    if (dataSet_.areas.of(from).volume != dataSet_.areas.of(to).volume) return seek == Seek::Full;
    return seek == Seek::Full || seek == Seek::Cylinder ||
           (seek == Seek::Head && from.track.cylinder == to.track.cylinder);
  }

  void checkCounts() {
    // The system itself counts variable-length prime records wrongly.
    if (format_.recfm.fixed() && primeRecords_ != state_.primeRecords)
      note("the label counts {} prime records, and there are {}", state_.primeRecords, primeRecords_);
    if (lowBits<std::uint16_t>(overflowRecords_) != state_.overflowRecords)
      note("the label counts {} overflow records, and the chains hold {}", state_.overflowRecords, overflowRecords_);
    if (format_.recfm.variable() || state_.overflowTracksLeft == 0) return;
    const IsamAddress last = state_.lastOverflow;
    const bool trackFull = last.record > 0 && last.record == (state_.recordsPerIndependentTrack != 0
                                                                  ? state_.recordsPerIndependentTrack
                                                                  : state_.recordsPerCylinderOverflowTrack);
    requireEndOfFile(trackFull ? dataSet_.areas.nextTrack(last).withRecord(1) : last.withRecord(last.record + 1U));
  }

  const IndexedDataSet& dataSet_;
  const IsamFormat& format_;
  const Format2& state_;
  std::vector<std::string>& faults_;
  Bytes lastKey_;
  std::uint64_t primeRecords_ = 0;
  std::uint64_t overflowRecords_ = 0;
};

}  // namespace

std::vector<std::string> checkIndexed(DiskVolume& volume, const DataSetLabel& label) {
  std::vector<std::string> faults;
  try {
    const IndexedDataSet dataSet(volume, label);
    if (dataSet.state.hasRecords()) IsamChecker(dataSet, faults).run();
    dataSet.requireFinished();
  } catch (const Error& error) {
    if (error.fault() == Fault::NotMounted) throw;
    faults.emplace_back(error.what());
  }
  return faults;
}

}  // namespace os360
