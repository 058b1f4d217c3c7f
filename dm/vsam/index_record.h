#pragma once

#include "dm/vsam/definition.h"

namespace os360 {

/// A record of a cluster's index, with its keys spelled out.
struct IndexRecord {
  struct Entry {
    /// Padded with X'FF', it is the highest key that belongs under the entry.
    Bytes key;
    /// In the sequence set, the number of a control interval in the area; above, that of one in the index.
    std::uint32_t pointer = 0;
    bool endsSection = false;
    bool continues = false;  ///< It is for a segment of a spanned record, whose key a later entry has.

    [[nodiscard]] bool covers(ByteView wanted) const;
  };

  std::uint8_t level = 1;  ///< 1 is the sequence set.
  std::uint8_t pointerLength = 1;
  Rba area{};                                ///< The control area that a record of the sequence set describes.
  Rba next{};                                ///< The next record of its level; 0 in the last.
  std::vector<std::uint32_t> freeIntervals;  ///< The last is used first.
  std::vector<Entry> entries;                ///< There is at least one.

  /// Throws Fault::Corrupt.
  static IndexRecord decode(ByteView record, std::size_t keyLength);
  /// Nothing if it does not fit that length with `spare` bytes left over.
  [[nodiscard]] std::optional<Bytes> encode(std::size_t length, std::size_t spare = 0) const;

  /// The first entry for `key`, or for the next higher; the number of entries if all are lower.
  [[nodiscard]] std::size_t entryFor(ByteView key) const;
};

}  // namespace os360
