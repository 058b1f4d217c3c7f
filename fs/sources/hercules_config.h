#pragma once

#include "volumes/image/disk_image.h"

namespace os360 {

/// The disk and tape images that a Hercules configuration file attaches, with a warning for each that is missing.
/// Nothing if the file is not such a configuration.
std::optional<std::vector<ImageSpec>> readHerculesConfig(const std::string& path);

}  // namespace os360
