#pragma once

#include <optional>

#include "volumes/disk/address.h"

namespace os360 {

// A track as Hercules keeps it: home address, records (count, key, data) from record 0, and an end marker.

inline constexpr std::size_t kHomeAddressSize = 5;
inline constexpr std::size_t kEndMarkerSize = 8;

/// The tracks that a compressed image implies without storing them.
enum class NullTrack : std::uint8_t { EndOfFile = 0, Empty = 1, Linux = 2 };

Bytes nullTrack(Cchh track, NullTrack kind);

inline bool isEndMarker(ByteView image, std::size_t offset) {
  return getNumber(image, offset, kEndMarkerSize) == ~std::uint64_t{0};
}
void appendEndMarker(Bytes& image);

/// The length of a track image up to and including its end marker; throws Fault::Corrupt if its records do not lead
/// to one, or if its home address is not that of `track`.
std::size_t checkedTrackLength(ByteView image, Cchh track);

}  // namespace os360
