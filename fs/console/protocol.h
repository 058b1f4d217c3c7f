#pragma once

#include <sys/ioctl.h>

#include <array>
#include <cstdint>
#include <string_view>

namespace os360 {

// How dsutil talks to the daemon: an ioctl on the console file, which works on a read-only mount too, and then
// reads of the same descriptor. The answer's first byte is kConsoleDone or kConsoleRefused, and the rest is text.

inline constexpr std::string_view kConsolePath = ".system/console";
inline constexpr char kConsoleDone = '0';
inline constexpr char kConsoleRefused = '1';

/// The command, a path from the top of the mount, and arguments; each ends with a zero byte, and an empty one ends all.
struct ConsoleRequest {
  std::array<char, 8192> words{};
};

inline constexpr unsigned kConsoleIoctl = _IOW('O', 0x60, ConsoleRequest);

/// A piece of the files that the next request on the same descriptor, a put, is to store.
struct ConsoleUpload {
  std::uint32_t length = 0;
  std::array<std::uint8_t, 16000> bytes{};
};

inline constexpr unsigned kUploadIoctl = _IOW('O', 0x61, ConsoleUpload);

}  // namespace os360
