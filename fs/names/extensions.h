#pragma once

#include <string>
#include <string_view>

namespace os360 {

/// The suffix, with its dot, that -o extensions gives the members of a library.
std::string_view memberSuffix(const std::string& dsname, bool text);

}  // namespace os360
