#pragma once

#include "dm/indexed/indexed_data_set.h"

namespace os360 {

/// Hands out places for the overflow records of one insert: on the home cylinder while it has any, and then in the
/// independent area. Places are never reused. It keeps `state` up to date, and writes nothing until write().
class OverflowSpace {
 public:
  OverflowSpace(const IndexedDataSet& dataSet, Format2& state, IsamAddress cylinder)
      : dataSet_(dataSet), state_(state), cylinder_(cylinder.onHead(0)) {}

  /// For a record with that much data; nothing if both areas are full.
  std::optional<IsamAddress> take(std::size_t length);
  /// Writes the records for the places taken, in that order, with the control and end-of-file records.
  void write(std::vector<IsamRecord> records) const;

 private:
  std::optional<IsamAddress> takeOnCylinder(std::size_t length);
  std::optional<IsamAddress> takeIndependent(std::size_t length);

  void catchUp();
  [[nodiscard]] IsamAddress nextIndependentTrack() const;

  const IndexedDataSet& dataSet_;
  Format2& state_;
  IsamAddress cylinder_;
  std::optional<OverflowControl> control_;
  std::optional<IsamAddress> endOfFile_;
};

}  // namespace os360
