#pragma once

#include "dm/system/volume.h"

namespace os360 {

// Moving a data set track by track, which keeps every TTR in it right. Use these inside a Transaction.

/// Copies the first `tracks` tracks from the extents of `from` to those of `to`, which may overlap them.
void copyTracks(DiskVolume& volume, const DataSetLabel& from, const DataSetLabel& to, std::uint32_t tracks);

/// Whether its label allows a data set to be moved by copyTracks().
bool canMoveByTracks(const DataSetLabel& label);

/// Gives a data set at least one more track, and up to `wanted`, and stores its label. If addSpace() cannot, it moves
/// the data set whole. The new tracks are not formatted. Returns false, changing nothing, if neither can be done.
bool growOrMove(DiskVolume& volume, DataSetLabel& label, std::uint32_t wanted);

}  // namespace os360
