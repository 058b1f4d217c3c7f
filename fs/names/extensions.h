#pragma once

#include <string>
#include <string_view>

namespace os360 {

/// The suffix, with its dot, that -o extensions gives the members of a library.
std::string_view memberSuffix(const std::string& dsname, bool text);

/// What a library gets whose name says nothing of its members.
inline constexpr std::string_view kAnyTextSuffix = ".txt";

/// Whether it is the suffix of a language in which people write members. The letter case does not count.
bool isSourceSuffix(const std::string& suffix);

}  // namespace os360
