#pragma once

#include "mkvol/check/check.h"
#include "support/support.h"

namespace os360::test {

/// A data set as lines of text that do not depend on where it lies, so that two can be compared.
struct Contents {
  std::string label;  ///< All fields but name, volume, extents and the end of the data.
  std::uint32_t tracks = 0;
  /// Blocks with their keys; directory entries, their TTRs as block numbers; ISAM records; or direct tracks.
  std::vector<std::string> items;
  std::vector<std::string> userLabels;
};

Contents contentsOf(DiskVolume& first, const std::string& dsname);

/// The faults that chkvol finds on a volume, once all that is committed is in its image.
inline std::string faultsOf(System& system, const std::string& path) {
  system.media().checkpoint();
  const Scratch scratch;
  shell(fmt::format("cp '{}' '{}'", path, scratch.path("copy")));
  return checkImage(realHost(), {scratch.path("copy")}).faultText();
}

}  // namespace os360::test
