#pragma once

#include <string>

namespace os360 {

/// Whether `folder` is the top of a FUSE mount.
bool isMountTop(const std::string& folder);

}  // namespace os360
