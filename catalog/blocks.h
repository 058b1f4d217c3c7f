#pragma once

#include "catalog/index_entry.h"
#include "dm/ios/track_io.h"

namespace os360 {

inline constexpr std::size_t kCatalogKeyLength = 8;
inline constexpr std::size_t kCatalogBlockSize = 256;
inline constexpr Ttr kVolumeIndex{0, 1};

DiskRecord freeCatalogBlock(Ttr address);
bool isFreeKey(ByteView key);

/// One block of an index's chain.
struct IndexBlock {
  /// What the count and the link entry leave for entries.
  static constexpr std::size_t kRoom = kCatalogBlockSize - 2 - IndexEntry::kHeadSize;

  Ttr address;
  std::vector<IndexEntry> entries;  ///< Without the link.
  Ttr next;                         ///< Zero in the last block.

  /// Throws Fault::Corrupt.
  static IndexBlock decode(const DiskRecord& record);
  /// `adjacent` says that `next` is the block physically behind this one, into which a key search may run on.
  [[nodiscard]] DiskRecord encode(bool adjacent) const;
  [[nodiscard]] std::size_t spare() const;
  bool operator==(const IndexBlock&) const = default;
};

/// One block of the list of volumes of a data set that has more than five.
struct VolumeControlBlock {
  static constexpr std::size_t kMostVolumes = 20;

  std::size_t remaining = 0;  ///< Volumes in this block and all later ones.
  std::vector<CatalogedVolume> volumes;
  Ttr next;

  static VolumeControlBlock decode(ByteView data);
  [[nodiscard]] DiskRecord encode(Ttr address) const;
};

}  // namespace os360
