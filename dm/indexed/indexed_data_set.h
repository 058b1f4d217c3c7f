#pragma once

#include "dm/indexed/areas.h"
#include "dm/indexed/format2.h"
#include "dm/indexed/isam_format.h"

namespace os360 {

/// One record of an overflow chain.
struct OverflowRecord {
  IsamAddress address;
  IndexPointer link;
  Bytes record;
};

/// An indexed sequential data set as its labels described it at one moment, and the reading of its structures. Every
/// length and address read is checked; what is wrong throws Fault::Corrupt. Its const functions are thread-safe.
struct IndexedDataSet {
  /// Throws Fault::NotMounted unless all its volumes are attached.
  IndexedDataSet(DiskVolume& volume, const DataSetLabel& anyLabel, const IsamAreas::MakeDeb& makeDeb);

  /// For the system's own reading, without OPEN.
  IndexedDataSet(DiskVolume& volume, const DataSetLabel& anyLabel);

  std::vector<IndexedPart> parts;
  IsamAreas areas;
  IsamFormat format;
  Format2 state;

  [[nodiscard]] const std::string& name() const { return parts.front().label.name; }
  [[nodiscard]] DiskVolume& firstVolume() const { return *parts.front().volume; }
  [[nodiscard]] const DiskModel& primeModel() const { return areas.model(areas.start(1)); }
  /// Throws if a load was begun and not closed.
  void requireFinished() const;
  /// Writes `changed` as the Format 2.
  void store(const Format2& changed) const;

  /// Searches down the indexes, an EXCP a level, for the track index entry that covers `key`, whose own key is not
  /// read. Nothing if `key` is above all others.
  [[nodiscard]] std::optional<IsamEntry> locate(ByteView key) const;
  [[nodiscard]] IsamEntry readEntry(IsamAddress address) const;
  /// The pair to which the track index entry at `either` belongs.
  [[nodiscard]] TrackEntries readPair(IsamAddress either) const;
  /// The active pairs of a prime cylinder.
  [[nodiscard]] std::vector<TrackEntries> readTrackIndex(IsamAddress cylinder) const;
  /// Every entry of the cylinder index (0) or a master index, through its end dummy.
  [[nodiscard]] std::vector<IsamEntry> readLevel(std::size_t level) const;
  /// The blocks of a prime track, up to an end-of-file record.
  [[nodiscard]] std::vector<IsamRecord> readBlocks(const IndexPointer& normal) const;
  /// `keyBefore` is that of its predecessor, or empty; as keys must ascend, no chain can be endless.
  [[nodiscard]] OverflowRecord readOverflow(IsamAddress address, ByteView keyBefore) const;
  /// Where the block after the fixed-length one at `block` would go, and so where the end-of-file record is.
  [[nodiscard]] IsamAddress placeAfter(IsamAddress block) const;

 private:
  void requireSoundState() const;
  [[nodiscard]] IsamEntry entryOf(IsamRecord record) const;
  [[nodiscard]] TrackEntries pairOf(IsamEntry normal, IsamEntry overflow) const;
};

inline IsamRecord stored(const IsamEntry& entry) { return {entry.address, entry.key, entry.pointer.encode()}; }

}  // namespace os360
