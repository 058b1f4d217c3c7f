#pragma once

#include <string_view>

namespace os360 {

/// Whether editors, sed or rsync use such a name for a file that they will rename or remove.
bool isTemporaryName(std::string_view name);

}  // namespace os360
