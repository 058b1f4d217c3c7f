#pragma once

#include <deque>

#include "dm/indexed/indexed_data_set.h"

namespace os360 {

/// A record met by a scan.
struct ScannedRecord {
  IsamAddress address;  ///< Of its block or overflow record.
  Bytes record;
};

/// Reads every record in key order, those flagged deleted too, holding one track at a time. It is of no use once the
/// data set has changed.
class Scanner {
 public:
  /// Starts with the first record whose key is not below `from`, or if that is empty with the very first.
  explicit Scanner(const IndexedDataSet& dataSet, ByteView from = {});

  std::optional<ScannedRecord> next();

 private:
  bool readMore();
  void startCylinder(IsamAddress cylinder, std::size_t skippedPairs);

  const IndexedDataSet& dataSet_;
  Bytes from_;
  std::optional<IsamAddress> cylinder_;
  std::deque<TrackEntries> pairs_;
  IndexPointer link_;
  std::deque<ScannedRecord> records_;
  Bytes lastKey_;
};

}  // namespace os360
