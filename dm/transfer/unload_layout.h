#pragma once

#include "dm/base/attributes.h"
#include "dm/base/extent.h"
#include "volumes/disk/disk_model.h"

namespace os360 {

// The records of a library unloaded by IEBCOPY; docs/tapes.md gives their order.

inline constexpr Recfm kRecfmVS{0x48};

/// COPYR1, the first record.
struct UnloadHeader {
  Format format;  ///< Of the library.
  std::uint16_t unloadBlksize = 0;
  std::uint16_t heads = 0;  ///< Of the disk that it was on.
  std::uint16_t headerRecords = 2;

  static bool recognises(ByteView record);
  /// Throws Fault::Unsupported for the forms that only later systems read.
  static UnloadHeader decode(ByteView record);
  /// `model` is one of unloadDevices().
  [[nodiscard]] Bytes encode(const DiskModel& model) const;
};

/// The disks that an unload may claim to come from, oldest first.
std::vector<const DiskModel*> unloadDevices();

/// COPYR2, the second: the library's extents, which turn the addresses of blocks into TTRs.
struct UnloadExtents {
  struct Run {
    Cchh first;
    Cchh last;
    std::uint16_t tracks = 0;
  };
  std::vector<Run> runs;

  static UnloadExtents decode(ByteView record);
  [[nodiscard]] Bytes encode() const;
  /// Nothing for an address before its extent, or in an extent that is not there.
  [[nodiscard]] std::optional<Ttr> ttrOf(std::size_t extent, Cchhr address, std::uint16_t heads) const;
};

/// What leads each block in the records that follow.
struct UnloadBlockHeader {
  static constexpr std::size_t kSize = 12;
  static constexpr std::uint8_t kNoteListCopy = 0xE0;
  static constexpr std::uint8_t kPdseAttributes = 0x04;

  std::uint8_t flags = 0;
  std::uint8_t extent = 0;
  Count count;

  static UnloadBlockHeader decode(ByteView bytes) { return {get8(bytes, 0), get8(bytes, 1), Count::decode(bytes, 4)}; }
  void appendTo(Bytes& record) const {
    record.insert(record.end(), {flags, extent, 0, 0});
    append(record, count.encode());
  }
};

}  // namespace os360
