#pragma once

#include "volumes/base/bytes.h"

namespace os360 {

struct Utf8Character {
  char32_t value = 0;
  std::size_t length = 0;  ///< 0 if the bytes are not a whole, shortest-form character.
};

/// The first character of `text`, which must not be empty.
Utf8Character decodeUtf8(ByteView text);

std::string encodeUtf8(char32_t character);

constexpr bool isControl(char32_t character) { return character < 0x20 || (character >= 0x7F && character < 0xA0); }

}  // namespace os360
