#include "dm/access/isam/lookup.h"

#include "volumes/base/error.h"

namespace os360 {

Lookup lookUp(const IndexedDataSet& dataSet, ByteView key) {
  Lookup lookup{dataSet.locate(key)};
  if (!lookup.entry) return lookup;
  if (lookup.inChain()) {
    walkChain(dataSet, lookup.entry->pointer, key, lookup);
    return lookup;
  }
  const IsamFormat& format = dataSet.format;
  // A search does not deliver the key that it stops at, and an unblocked record may not hold it.
  const auto search = format.keyApart() ? IsamAreas::Search::EqualBlock : IsamAreas::Search::EqualOrHighBlock;
  const auto block = dataSet.areas.search(lookup.entry->pointer.firstBlock(), key, search, format.blksize);
  if (!block && !format.keyApart())
    fail(Fault::Corrupt, "the track index entry at {} promises a key that its track lacks",
         lookup.entry->address.text());
  if (const auto found = block ? format.findIn(block->data, key) : std::nullopt) {
    lookup.record = format.recordOf(key, *found);
    lookup.address = block->address;
  }
  return lookup;
}

void walkChain(const IndexedDataSet& dataSet, IndexPointer head, ByteView key, Lookup& lookup) {
  const IsamFormat& format = dataSet.format;
  for (lookup.after = head; lookup.after.chained();) {
    OverflowRecord next =
        dataSet.readOverflow(lookup.after.target, lookup.before ? format.keyOf(lookup.before->record) : ByteView());
    if (lookup.before) ++lookup.chainAccesses;
    const int order = compareKeys(format.keyOf(next.record), key);
    if (order > 0) return;
    lookup.after = next.link;
    if (order == 0) {
      lookup.record = std::move(next.record);
      lookup.address = next.address;
      return;
    }
    lookup.before = std::move(next);
  }
}

IsamRecord stored(const IsamFormat& format, const OverflowRecord& record) {
  Bytes data = record.link.heldAt(record.address).encode();
  append(data, format.startBlock(record.record));
  return {record.address, toBytes(format.keyOf(record.record)), std::move(data)};
}

void overwrite(const IndexedDataSet& dataSet, const Lookup& found, ByteView record) {
  const IsamFormat& format = dataSet.format;
  if (found.inChain()) {
    dataSet.areas.update(stored(format, {found.address, found.after, toBytes(record)}));
    return;
  }
  IsamRecord block = dataSet.areas.read(found.address, format.keylen, format.blksize);
  const ByteView old = format.findIn(block.data, format.keyOf(record)).value();
  putBytes(block.data, narrow<std::size_t>(old.data() - block.data.data()), format.storedPart(record));
  dataSet.areas.update(block);
}

}  // namespace os360
