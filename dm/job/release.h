#pragma once

#include "dm/system/volume.h"

namespace os360 {

struct TracksBeforeAndAfter {
  std::uint32_t before = 0;
  std::uint32_t after = 0;
};

/// RLSE for a sequential data set or a library that is not open: frees the tracks behind its last end-of-file record on
/// that volume, in whole cylinders where it has those. Throws Fault::Invalid for any other organisation.
TracksBeforeAndAfter releaseUnusedTracks(DiskVolume& volume, const std::string& dsname);

}  // namespace os360
