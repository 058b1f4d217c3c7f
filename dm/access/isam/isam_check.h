#pragma once

#include "dm/system/volume.h"

namespace os360 {

/// Checks the indexes, prime tracks, chains, control records and counts of the indexed sequential data set that has
/// `label`. Returns a sentence for each fault; throws Fault::NotMounted if another of its volumes is missing.
std::vector<std::string> checkIndexed(DiskVolume& volume, const DataSetLabel& label);

}  // namespace os360
