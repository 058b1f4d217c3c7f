#pragma once

#include "dm/access/isam/prime_track.h"
#include "dm/indexed/layout.h"

namespace os360 {

/// Writes an indexed sequential data set from records in key order, a cylinder at a time. Until finish() the label
/// says that it is not loaded, or with Labels::AtFinish stays as it was.
class Loader {
 public:
  enum class Start { Afresh, AfterLastRecord };
  enum class Labels { AtOnce, AtFinish };

  /// The format, CYLOFL and NTM of `dataSet` go in the labels.
  Loader(IndexedDataSet dataSet, Start start, Labels labels = Labels::AtOnce);
  Loader(const Loader&) = delete;
  Loader& operator=(const Loader&) = delete;

  /// Returns false, taking nothing, if the prime area is full. Throws Fault::Exists for a duplicate key and
  /// Fault::Invalid for one out of order.
  bool put(ByteView record);
  void finish();

 private:
  struct FilledTrack {
    PrimeTrack data;
    std::optional<IsamEntry> chain;  ///< Its overflow entry, if a resumed load found a chain.
  };

  void plan();
  void storeLabels();
  void resume();
  [[nodiscard]] Bytes highKey() const { return Bytes(dataSet_.format.keylen, 0xFF); }
  [[nodiscard]] std::vector<IsamRecord> dummies(IsamAddress cylinder, std::size_t from,
                                                IndexPointer::Kind filler) const;
  void writeControlRecord(IsamAddress cylinder) const;
  void writeCylinder();
  void writeEndOfData();
  /// Returns the entries for the level above.
  std::vector<IsamEntry> writeIndex(std::size_t level, std::vector<IsamEntry> entries);

  IndexedDataSet dataSet_;
  Format2& state_ = dataSet_.state;
  std::vector<IndexSlots> indexes_;
  std::vector<IsamEntry> cylinderEntries_;
  IsamAddress cylinder_;
  std::vector<FilledTrack> tracks_;  ///< Of `cylinder_`, not yet written.
  bool resumedCylinder_ = false;
  bool resumed_ = false;
  bool labelsUnstored_ = false;
  Bytes lastKey_;
};

}  // namespace os360
