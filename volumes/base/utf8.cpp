#include "volumes/base/utf8.h"

namespace os360 {

Utf8Character decodeUtf8(ByteView text) {
  const unsigned lead = text[0];
  if (lead < 0x80) return {lead, 1};
  if (lead < 0xC2 || lead > 0xF4) return {};
  const std::size_t length = 2U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
  if (text.size() < length) return {};
  char32_t value = lead & (0x7FU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xC0U) != 0x80) return {};
    value = value << 6U | (text[i] & 0x3FU);
  }
  constexpr std::array<char32_t, 5> kLeast{0, 0, 0x80, 0x800, 0x10000};
  if (value < kLeast[length] || value > 0x10FFFF || (value >= 0xD800 && value < 0xE000)) return {};
  return {value, length};
}

std::string encodeUtf8(char32_t character) {
  if (character < 0x80) return {static_cast<char>(character)};
  const std::size_t length = 2U + (character >= 0x800 ? 1U : 0U) + (character >= 0x10000 ? 1U : 0U);
  std::string text(length, '\0');
  for (std::size_t i = length - 1; i > 0; --i, character >>= 6U)
    text[i] = static_cast<char>(0x80U | (character & 0x3FU));
  text[0] = static_cast<char>(0xFF00U >> length | character);
  return text;
}

}  // namespace os360
