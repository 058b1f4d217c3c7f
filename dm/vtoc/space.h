#pragma once

#include "dm/vtoc/vtoc.h"

namespace os360 {

/// A wish for more tracks.
struct SpaceRequest {
  std::uint32_t least = 0;
  std::uint32_t wanted = 0;  ///< Granted where the volume has that much; 0 means `least`.
  bool wholeCylinders = false;
  std::size_t mostPieces = 5;
};

/// Adds free tracks to `label` in as few pieces as possible, lengthening its last extent where the tracks behind it
/// are free, and stores it. Returns false, changing nothing, if `least` cannot be had within 16 extents and 65536
/// tracks.
bool addSpace(Vtoc& vtoc, const Geometry& geometry, DataSetLabel& label, const SpaceRequest& request);

/// Chooses from `free`; empty if `least` cannot be had.
std::vector<TrackRange> chooseSpace(std::vector<TrackRange> free, const Geometry& geometry,
                                    const SpaceRequest& request);

/// Drops from `label` the tracks beyond the first `keep`, keeping whole cylinders whole. Does not store it.
void releaseSpace(DataSetLabel& label, const Geometry& geometry, std::uint32_t keep);

std::uint32_t totalTracks(std::span<const TrackRange> areas);

}  // namespace os360
