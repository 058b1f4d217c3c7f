#include "dm/access/isam/scanner.h"

#include "volumes/base/error.h"

namespace os360 {

Scanner::Scanner(const IndexedDataSet& dataSet, ByteView from) : dataSet_(dataSet), from_(toBytes(from)) {
  if (!dataSet.state.hasRecords()) return;
  if (from.empty()) {
    startCylinder(dataSet.areas.start(1), 0);
  } else if (const auto entry = dataSet.locate(from)) {
    startCylinder(entry->address.onHead(0), dataSet.state.slotOf(entry->address) / 2);
  }
}

void Scanner::startCylinder(IsamAddress cylinder, std::size_t skippedPairs) {
  std::vector<TrackEntries> pairs = dataSet_.readTrackIndex(cylinder);
  cylinder_ = cylinder;
  for (std::size_t i = skippedPairs; i < pairs.size(); ++i) pairs_.push_back(std::move(pairs[i]));
}

bool Scanner::readMore() {
  if (link_.chained()) {
    OverflowRecord overflow = dataSet_.readOverflow(link_.target, lastKey_);
    link_ = overflow.link;
    records_.push_back({overflow.address, std::move(overflow.record)});
  } else if (!pairs_.empty()) {
    std::deque<ScannedRecord> records;
    for (const IsamRecord& block : dataSet_.readBlocks(pairs_.front().normal.pointer)) {
      for (Bytes& record : dataSet_.format.unblock(block.key, block.data))
        records.push_back({block.address, std::move(record)});
    }
    if (!sameBytes(dataSet_.format.keyOf(records.back().record), pairs_.front().normal.key))
      fail(Fault::Corrupt, "the track that ends at {} does not end with the key in its index entry",
           records.back().address.text());
    records_ = std::move(records);
    link_ = pairs_.front().overflow.pointer;
    pairs_.pop_front();
  } else if (cylinder_ && *cylinder_ < dataSet_.state.lastBlock.onHead(0)) {
    startCylinder(dataSet_.areas.nextCylinder(*cylinder_), 0);
  } else {
    return false;
  }
  return true;
}

std::optional<ScannedRecord> Scanner::next() {
  while (!records_.empty() || readMore()) {
    if (records_.empty()) continue;
    const ByteView key = dataSet_.format.keyOf(records_.front().record);
    if (!lastKey_.empty() && compareKeys(key, lastKey_) <= 0)
      fail(Fault::Corrupt, "the key {} at {} is out of order", keyText(key), records_.front().address.text());
    lastKey_.assign(key.begin(), key.end());
    ScannedRecord record = std::move(records_.front());
    records_.pop_front();
    if (lastKey_ >= from_) return record;
  }
  return std::nullopt;
}

}  // namespace os360
