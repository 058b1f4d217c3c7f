#pragma once

#include "dm/system/volume.h"

namespace os360 {

/// Checks the capacity records, dummy blocks and blocks per track of the part of a direct data set that has `label`.
/// Returns a sentence for each fault.
std::vector<std::string> checkDirect(DiskVolume& volume, const DataSetLabel& label);

}  // namespace os360
