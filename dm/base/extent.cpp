#include "dm/base/extent.h"

#include <fmt/core.h>

namespace os360 {

namespace {

std::uint32_t splitWidth(const Extent& extent) { return extent.last.head - extent.first.head + 1U; }

}  // namespace

std::string Ttr::text() const { return fmt::format("{:04X}{:02X}", track, record); }

Extent Extent::of(TrackRange range, const Geometry& geometry, bool asCylinders) {
  const bool whole = asCylinders && range.first % geometry.heads() == 0 && range.count % geometry.heads() == 0;
  return {whole ? Type::Cylinders : Type::Data, geometry.trackAt(range.first), geometry.trackAt(range.end() - 1)};
}

bool Extent::isValidOn(const Geometry& geometry) const {
  return geometry.contains(first) && geometry.contains(last) && first <= last &&
         (type != Type::SplitCylinder || first.head <= last.head);
}

TrackRange Extent::range(const Geometry& geometry) const {
  return {geometry.numberOf(first), geometry.numberOf(last) - geometry.numberOf(first) + 1};
}

std::uint32_t Extent::tracks(const Geometry& geometry) const {
  return type == Type::SplitCylinder ? (last.cylinder - first.cylinder + 1U) * splitWidth(*this)
                                     : range(geometry).count;
}

Cchh Extent::trackAt(std::uint32_t index, const Geometry& geometry) const {
  if (type != Type::SplitCylinder) return geometry.trackAt(geometry.numberOf(first) + index);
  return {narrow<std::uint16_t>(first.cylinder + index / splitWidth(*this)),
          narrow<std::uint16_t>(first.head + index % splitWidth(*this))};
}

std::optional<std::uint32_t> Extent::indexOf(Cchh track, const Geometry& geometry) const {
  if (track < first || track > last || track.head >= geometry.heads()) return std::nullopt;
  if (type != Type::SplitCylinder) return geometry.numberOf(track) - geometry.numberOf(first);
  if (track.head < first.head || track.head > last.head) return std::nullopt;
  return narrow<std::uint32_t>(track.cylinder - first.cylinder) * splitWidth(*this) + track.head - first.head;
}

std::uint32_t totalTracks(std::span<const Extent> extents, const Geometry& geometry) {
  std::uint32_t total = 0;
  for (const Extent& extent : extents) total += extent.tracks(geometry);
  return total;
}

}  // namespace os360
