#pragma once

#include <optional>

#include "volumes/base/bytes.h"

namespace os360 {

inline constexpr std::uint8_t kEbcdicBlank = 0x40;

/// A single-byte EBCDIC code page: a one-to-one table filled from iconv. Immutable.
class CodePage {
 public:
  /// Takes "37", "cp037", "IBM-037" and the like; throws Fault::Invalid for an unknown page.
  explicit CodePage(std::string_view name);

  /// The page of all names and labels.
  static const CodePage& cp037();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] char32_t toUnicode(std::uint8_t byte) const { return unicode_[byte]; }
  [[nodiscard]] std::optional<std::uint8_t> toEbcdic(char32_t character) const;

  /// UTF-8 for `ebcdic`, control characters included.
  [[nodiscard]] std::string decode(ByteView ebcdic) const;
  /// EBCDIC for UTF-8 `text`; throws Fault::Unencodable.
  [[nodiscard]] Bytes encode(std::string_view text) const;

 private:
  std::string name_;
  std::array<char32_t, 256> unicode_{};
  std::array<std::optional<std::uint8_t>, 256> fromLatin1_{};
};

/// `text` in code page 037, padded with blanks to `width`; throws Fault::Invalid if it is longer.
Bytes ebcdicField(std::string_view text, std::size_t width);

ByteView withoutTrailingBlanks(ByteView ebcdic);

}  // namespace os360
