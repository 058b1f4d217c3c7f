#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace os360 {

/// ASCII letters in upper or lower case, whatever the locale.
std::string upperCase(std::string_view text);
std::string lowerCase(std::string_view text);

/// The parts of `text` between separators, empty ones included.
std::vector<std::string> split(std::string_view text, char separator);

std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// The value of a string of decimal digits, or nothing.
std::optional<std::uint32_t> parseNumber(std::string_view text);

/// The same, throwing Fault::Invalid in terms of `what` unless it is from `least` to `most`.
std::uint32_t requireNumber(std::string_view what, std::string_view text, std::uint32_t least, std::uint32_t most);

}  // namespace os360
