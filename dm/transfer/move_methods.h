#pragma once

#include "dm/transfer/data_set_move.h"

namespace os360 {

// The ways in which relocateDataSet() carries content. Each takes it out to scratch storage first, so that the target
// can use the source's space, and finishes the move.

/// Between disks of one type: every record keeps its TTR, and record 0 and track overflow are kept.
/// Returns false, changing nothing, if a track holds more than can be written, or if the target lacks room for a
/// library with the gaps that deleted members left.
bool moveByTracks(DataSetMove& move);

/// A sequential data set, through BSAM.
void moveByBlocks(DataSetMove& move);
/// A library, through BPAM, which closes its gaps.
void moveByMembers(DataSetMove& move);
/// An indexed sequential data set, whose indexes hold cylinder and head numbers.
void moveByReloading(DataSetMove& move);

}  // namespace os360
