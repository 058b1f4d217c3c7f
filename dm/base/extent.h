#pragma once

#include <optional>

#include "volumes/disk/disk_model.h"

namespace os360 {

/// A record by its track, counted from 0 through a data set's extents, and its number on that track.
struct Ttr {
  static constexpr std::uint32_t kHighestTrack = 0xFFFF;

  std::uint32_t track = 0;
  std::uint8_t record = 0;

  static Ttr decode(ByteView bytes, std::size_t offset) { return {get16(bytes, offset), get8(bytes, offset + 2)}; }
  void encode(MutableBytes bytes, std::size_t offset) const { put24(bytes, offset, track << 8U | record); }
  [[nodiscard]] bool isZero() const { return track == 0 && record == 0; }
  /// Six hexadecimal digits.
  [[nodiscard]] std::string text() const;
  auto operator<=>(const Ttr&) const = default;
};

/// A run of tracks, by their numbers on the volume.
struct TrackRange {
  std::uint32_t first = 0;
  std::uint32_t count = 0;
  [[nodiscard]] std::uint32_t end() const { return first + count; }
  auto operator<=>(const TrackRange&) const = default;
};

/// A run of tracks that belongs to one data set.
struct Extent {
  enum class Type : std::uint8_t {
    Unused = 0,
    Data = 0x01,
    Overflow = 0x02,
    Index = 0x04,
    UserLabels = 0x40,
    SplitCylinder = 0x80,
    Cylinders = 0x81
  };

  Type type = Type::Data;
  Cchh first;
  Cchh last;

  /// A data extent, marked as whole cylinders if it is and `asCylinders`.
  static Extent of(TrackRange range, const Geometry& geometry, bool asCylinders);

  /// The rest need an extent that is valid.
  [[nodiscard]] bool isValidOn(const Geometry& geometry) const;
  [[nodiscard]] std::uint32_t tracks(const Geometry& geometry) const;
  /// From its first track to its last, which for a split cylinder includes tracks of other data sets.
  [[nodiscard]] TrackRange range(const Geometry& geometry) const;
  [[nodiscard]] Cchh trackAt(std::uint32_t index, const Geometry& geometry) const;
  [[nodiscard]] std::optional<std::uint32_t> indexOf(Cchh track, const Geometry& geometry) const;
  bool operator==(const Extent&) const = default;
};

std::uint32_t totalTracks(std::span<const Extent> extents, const Geometry& geometry);

}  // namespace os360
