#pragma once

#include "dm/indexed/indexed_data_set.h"

namespace os360 {

/// What a search by key came to.
struct Lookup {
  std::optional<IsamEntry> entry;  ///< Of the track index; nothing if the key is above all others.
  std::optional<Bytes> record;     ///< It may be flagged deleted.
  IsamAddress address;             ///< Of its block or overflow record.
  /// In a chain: the last record with a lower key, and the link that leads beyond the key.
  std::optional<OverflowRecord> before;
  IndexPointer after;
  std::uint32_t chainAccesses = 0;  ///< To overflow records other than the first of their chain.

  [[nodiscard]] bool inChain() const { return entry && entry->pointer.overflow(); }
};

/// Searches the indexes, and then the prime track or its chain.
Lookup lookUp(const IndexedDataSet& dataSet, ByteView key);
/// Walks a chain from its index entry's pointer as far as `key`.
void walkChain(const IndexedDataSet& dataSet, IndexPointer head, ByteView key, Lookup& lookup);
/// Writes `record` over the one found, which has the same key and length.
void overwrite(const IndexedDataSet& dataSet, const Lookup& found, ByteView record);
/// An overflow record as it is on the disk.
IsamRecord stored(const IsamFormat& format, const OverflowRecord& record);

}  // namespace os360
