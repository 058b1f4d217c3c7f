#pragma once

#include "volumes/base/compression.h"
#include "volumes/disk/track_image.h"
#include "volumes/image/device_header.h"

namespace os360 {

/// A run of bytes in a compressed image file.
struct FileArea {
  std::uint64_t offset = 0;
  std::uint64_t length = 0;
  [[nodiscard]] std::uint64_t end() const { return offset + length; }
  auto operator<=>(const FileArea&) const = default;
};

/// An entry of a second-level table: where one track is stored. With offset 0, `length` is a NullTrack.
struct TrackEntry {
  std::uint64_t offset = 0;
  std::uint16_t length = 0;
  std::uint16_t allocated = 0;
};

/// The space counters of the header.
struct SpaceCounters {
  std::uint64_t size = 0;
  std::uint64_t used = 0;
  std::uint64_t freeList = 0;
  std::uint64_t freeTotal = 0;
  std::uint64_t largestFree = 0;
  std::uint64_t freeAreas = 0;
  std::uint64_t embedded = 0;
};

/// The second header of a compressed image, and the codec of the tables whose width and byte order it sets.
struct CckdLayout {
  static constexpr std::size_t kHeaderOffset = 512;
  static constexpr std::size_t kHeaderSize = 512;
  static constexpr std::size_t kLevel1Offset = 1024;
  static constexpr std::size_t kTracksPerTable = 256;

  bool wide = false;
  ByteOrder order = ByteOrder::Little;
  bool opened = false;  ///< In use, or not closed: the counters and the free list may be stale.
  std::uint32_t tables = 0;
  std::uint32_t cylinders = 0;
  SpaceCounters space;
  NullTrack defaultNull = NullTrack::Empty;
  Compression compression = Compression::Zlib;

  static CckdLayout decode(ByteView header, bool wide);
  /// A header for a new file.
  static Bytes freshHeader();
  /// Stores its fields in `header`, keeping the rest.
  void encode(MutableBytes header) const;

  [[nodiscard]] std::size_t word() const { return wide ? 8 : 4; }
  [[nodiscard]] std::size_t entrySize() const { return 2 * word(); }
  [[nodiscard]] std::size_t tableSize() const { return kTracksPerTable * entrySize(); }
  [[nodiscard]] std::uint64_t level1End() const { return kLevel1Offset + std::uint64_t{tables} * word(); }
  /// The offset that sends a reader to the next lower file.
  [[nodiscard]] std::uint64_t passThrough() const { return wide ? ~std::uint64_t{0} : 0xFFFFFFFF; }
  [[nodiscard]] bool isStored(std::uint64_t offset) const { return offset != 0 && offset != passThrough(); }

  [[nodiscard]] std::vector<std::uint64_t> decodeLevel1(ByteView bytes) const;
  [[nodiscard]] Bytes encodeLevel1(const std::vector<std::uint64_t>& offsets) const;
  [[nodiscard]] TrackEntry decodeEntry(ByteView table, std::size_t index) const;
  void encodeEntry(MutableBytes table, std::size_t index, const TrackEntry& entry) const;
  [[nodiscard]] Bytes encodeFreeList(const std::vector<FileArea>& areas) const;
  /// Reads the list in either of its forms.
  [[nodiscard]] std::vector<FileArea> readFreeList(const File& file) const;
};

}  // namespace os360
