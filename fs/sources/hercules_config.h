#pragma once

#include "volumes/image/disk_image.h"

namespace os360 {

struct HerculesConfig {
  std::vector<ImageSpec> images;  ///< The disks and tapes that it attaches.
  std::string codePages;          ///< The operand of CODEPAGE, or empty.
};

/// Warns of each image that is missing. Nothing if the file is not a Hercules configuration.
std::optional<HerculesConfig> readHerculesConfig(const std::string& path);

}  // namespace os360
