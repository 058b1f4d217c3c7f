#pragma once

#include "dm/vtoc/vtoc.h"

namespace os360 {

/// A wish for more tracks.
struct SpaceRequest {
  std::uint32_t least = 0;
  std::uint32_t wanted = 0;  ///< Granted where the volume has that much; 0 means `least`.
  bool wholeCylinders = false;
  std::size_t mostPieces = 5;
  bool secondaryGiven = false;  ///< A DD gives a secondary quantity, which counts as the label's.
};

/// `label` with more tracks, in as few pieces as possible, its last extent lengthened where the tracks behind it are
/// free. Nothing if `least` cannot be had within 16 extents and 65536 tracks.
///
/// A data set without a secondary quantity gets no further extent. The system never gives it one, and relies on that:
/// IPL reads only the first extent of SYS1.PARMLIB and SYS1.NUCLEUS.
std::optional<DataSetLabel> withMoreSpace(Vtoc& vtoc, const Geometry& geometry, DataSetLabel label,
                                          const SpaceRequest& request);
/// Gives `label` that space and stores it. Returns false, changing nothing, if it cannot be had.
bool addSpace(Vtoc& vtoc, const Geometry& geometry, DataSetLabel& label, const SpaceRequest& request);

/// `label` with other extents, which may overlap its own: `wanted` tracks, or at least `least`, or else nothing.
/// Without a secondary quantity they are no more in number than it has. The caller moves the data and stores it.
std::optional<DataSetLabel> placedAnew(Vtoc& vtoc, const Geometry& geometry, DataSetLabel label, std::uint32_t least,
                                       std::uint32_t wanted);

/// Why a data set without a secondary quantity could neither grow nor move, and what would help, as a clause.
std::string whyNoSecondaryStops(const DataSetLabel& label, const std::string& volume);

/// Chooses from `free`; empty if `least` cannot be had.
std::vector<TrackRange> chooseSpace(std::vector<TrackRange> free, const Geometry& geometry,
                                    const SpaceRequest& request);

/// Drops from `label` the tracks beyond the first `keep`, keeping whole cylinders whole. Does not store it.
void releaseSpace(DataSetLabel& label, const Geometry& geometry, std::uint32_t keep);

std::uint32_t totalTracks(std::span<const TrackRange> areas);
/// The tracks of its valid extents, and of its user labels.
std::vector<TrackRange> rangesOf(const DataSetLabel& label, const Geometry& geometry);
/// The tracks of `areas` that are not in `taken`, in ascending order, with neighbours joined.
std::vector<TrackRange> without(std::vector<TrackRange> areas, std::vector<TrackRange> taken);

}  // namespace os360
