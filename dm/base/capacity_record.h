#pragma once

#include "volumes/disk/disk_model.h"

namespace os360 {

/// The first key byte of a dummy block, whose first data byte is its own record number.
inline constexpr std::uint8_t kDummyKey = 0xFF;

/// Record 0 of a track of a direct data set.
struct CapacityRecord {
  static constexpr std::size_t kSize = 8;

  Cchhr last;                   ///< Record 0 if the track has no block.
  std::uint16_t bytesLeft = 0;  ///< Always 0 for fixed-length blocks.

  static CapacityRecord ofEmpty(Cchh track, const DiskModel& model) { return {{track, 0}, model.trackLength}; }
  /// Creation may store a negative balance, which is taken as 0.
  static CapacityRecord decode(ByteView bytes, const DiskModel& model);
  [[nodiscard]] std::array<std::uint8_t, kSize> encode() const;

  [[nodiscard]] bool fits(const DiskModel& model, std::size_t keyLength, std::size_t dataLength) const {
    return last.record < 0xFF && model.lastCost(keyLength, dataLength) <= bytesLeft;
  }
  void add(const DiskModel& model, std::size_t keyLength, std::size_t dataLength);
  bool operator==(const CapacityRecord&) const = default;
};

}  // namespace os360
