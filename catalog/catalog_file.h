#pragma once

#include "catalog/blocks.h"
#include "dm/system/volume.h"

namespace os360 {

inline constexpr const char* kCatalogName = "SYSCTLG";

/// One volume's SYSCTLG as a pool of blocks, open for the length of one operation.
class CatalogFile {
 public:
  /// Throws Fault::NotFound if the volume has none. Opening an unformatted one for output formats it.
  CatalogFile(DiskVolume& volume, Deb::Rights rights);

  [[nodiscard]] DiskVolume& volume() const { return *volume_; }
  [[nodiscard]] const TrackIo& io() const { return io_; }
  [[nodiscard]] bool formatted() const;

  /// Throws Fault::Corrupt if there is no such block.
  [[nodiscard]] DiskRecord read(Ttr address) const;
  /// The first block from `from` on whose key is not below `name`.
  [[nodiscard]] IndexBlock search(Ttr from, Name8 name) const;
  /// The volumes of a data set entry; throws Fault::Corrupt. The blocks that list them are added to `blocks`.
  [[nodiscard]] std::vector<CatalogedVolume> volumesOf(const IndexEntry& entry,
                                                       std::vector<Ttr>* blocks = nullptr) const;
  /// The block physically behind `address` in the same extent, if there is one.
  [[nodiscard]] std::optional<Ttr> behind(Ttr address, std::uint8_t blocksPerTrack) const;

  // The rest need output, and finish() at the end.
  void write(std::span<const IndexBlock> blocks) const;
  /// A free block, which the caller must write: the one behind `neighbour` if that is free, or else the lowest.
  /// Extends the data set so that one always stays free; throws Fault::NoSpace.
  Ttr take(std::optional<Ttr> neighbour = std::nullopt);
  void release(Ttr address);
  /// An entry for a data set, with its volume control blocks written if it needs them.
  IndexEntry newDataSetEntry(Name8 name, std::span<const CatalogedVolume> volumes);
  /// Frees the volume control blocks of an entry that has gone.
  void releaseBlocksOf(const IndexEntry& entry);
  /// Stores the free pointer and the size in the volume index control entry.
  void finish() const;

 private:
  [[nodiscard]] IndexBlock readFirstBlock() const;
  [[nodiscard]] std::optional<Ttr> freeFrom(Ttr from) const;
  void format();
  void fillWithFreeBlocks(std::uint32_t firstTrack);
  void extend();

  DiskVolume* volume_;
  DataSetLabel label_;
  TrackIo io_;
  Ttr lastBlock_;
  std::optional<Ttr> firstFree_;
};

}  // namespace os360
