#pragma once

#include "volumes/base/code_page.h"

namespace os360 {

/// What each EBCDIC byte shows as in the text view.
struct TextTable {
  /// Marks in `ascii` a byte that needs more than one byte of UTF-8.
  static constexpr std::uint8_t kWide = 0x80;
  static constexpr char32_t kLineFeedPicture = 0x240A;
  static constexpr char32_t kReturnPicture = 0x240D;

  explicit TextTable(const CodePage& page);

  alignas(64) std::array<std::uint8_t, 256> ascii{};
  std::array<std::array<std::uint8_t, 4>, 256> utf8{};  ///< Up to three bytes, and in the last their number.
};

/// Turns `count` records of `length` bytes into lines, without trailing blanks if `trim`, and returns the bytes made.
/// `out` needs room for textRoom(count, length).
using LineRenderer = std::size_t (*)(const TextTable& table, const std::uint8_t* records, std::size_t count,
                                     std::size_t length, bool trim, std::uint8_t* out);

constexpr std::size_t textRoom(std::size_t count, std::size_t length) { return count * (3 * length + 1) + 64; }

struct NamedRenderer {
  std::string_view name;
  LineRenderer render;
};
/// Those that this processor can run: the scalar one first, the fastest last.
std::span<const NamedRenderer> lineRenderers();

}  // namespace os360
