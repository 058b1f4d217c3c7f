#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace os360 {

/// Sends warnings and operator messages to `sink` instead of standard error; an empty one restores that.
void setLogSink(std::function<void(const std::string&)> sink);

/// Reports something that the operator should know but that fails no call. Thread-safe.
void logWarning(std::string_view message);

/// `text` with control characters and bytes that are not UTF-8 written as \xNN, so that it is safe on a terminal.
std::string printable(std::string_view text);

}  // namespace os360
