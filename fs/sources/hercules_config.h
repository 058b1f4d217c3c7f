#pragma once

#include "fs/sources/live_sources.h"
#include "volumes/image/disk_image.h"

namespace os360 {

struct HerculesConfig {
  std::vector<ImageSpec> images;  ///< The disks and tapes that it attaches.
  std::string codePages;          ///< The operand of CODEPAGE, or empty.
  std::vector<LiveSource> liveDisks;
};

/// How the disks of a configuration are to be reached.
enum class DiskAccess { Files, Live };

/// Warns of each image that is missing, and throws if live disks are wanted and it serves none. Nothing if the file is
/// not a Hercules configuration.
std::optional<HerculesConfig> readHerculesConfig(const std::string& path, DiskAccess disks = DiskAccess::Files);

}  // namespace os360
