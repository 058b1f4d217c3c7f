#pragma once

#include "dm/system/volume.h"

namespace os360 {

/// Throws Fault::Corrupt if a sequential data set has an end-of-file record before the block that its label counts as
/// the last. Reading stops there, so whatever replaced the data set by what was read would lose the rest.
void requireNoHiddenBlocks(DiskVolume& volume, const DataSetLabel& label);

}  // namespace os360
