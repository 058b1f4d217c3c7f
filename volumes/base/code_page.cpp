#include "volumes/base/code_page.h"

#include <iconv.h>

#include <cctype>
#include <numeric>

#include "volumes/base/error.h"
#include "volumes/base/utf8.h"

namespace os360 {

namespace {

std::string pageNumber(std::string_view name) {
  std::string number;
  for (const char c : name) {
    if (c != '-' && c != '_') number += static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  }
  for (const std::string_view prefix : {"IBM", "CP"}) {
    if (number.starts_with(prefix)) number.erase(0, prefix.size());
  }
  number.erase(0, number.find_first_not_of('0'));
  if (number.size() < 3) number.insert(0, 3 - number.size(), '0');
  return number;
}

/// Fills `table` and says whether every byte has a character.
bool askIconv(const std::string& charset, std::array<char32_t, 256>& table) {
  iconv_t converter = iconv_open("WCHAR_T", charset.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
  std::array<std::uint8_t, 256> all{};
  std::iota(all.begin(), all.end(), 0);
  char* from = reinterpret_cast<char*>(all.data());
  char* to = reinterpret_cast<char*>(table.data());
  std::size_t fromLeft = all.size();
  std::size_t toLeft = sizeof table;
  iconv(converter, &from, &fromLeft, &to, &toLeft);
  iconv_close(converter);
  return fromLeft == 0 && toLeft == 0;
}

}  // namespace

CodePage::CodePage(std::string_view name) : name_(pageNumber(name)) {
  bool usable = name_.find_first_not_of("0123456789") == std::string::npos && askIconv("IBM" + name_, unicode_) &&
                unicode_[kEbcdicBlank] == U' ';
  auto sorted = unicode_;
  std::sort(sorted.begin(), sorted.end());
  usable = usable && std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end();
  if (!usable) {
    fail(Fault::Invalid,
         "'{}' is not a single-byte EBCDIC code page; use 037, 273, 277, 278, 280, 284, 285, 297, 500, 1047 or 1140 to "
         "1149",
         name);
  }
  for (std::size_t byte = 0; byte < unicode_.size(); ++byte) {
    if (unicode_[byte] < fromLatin1_.size()) fromLatin1_[unicode_[byte]] = narrow<std::uint8_t>(byte);
  }
}

const CodePage& CodePage::cp037() {
  static const CodePage page("037");
  return page;
}

std::optional<std::uint8_t> CodePage::toEbcdic(char32_t character) const {
  if (character < fromLatin1_.size()) return fromLatin1_[character];
  const auto* found = std::find(unicode_.begin(), unicode_.end(), character);
  if (found == unicode_.end()) return std::nullopt;
  return narrow<std::uint8_t>(found - unicode_.begin());
}

std::string CodePage::decode(ByteView ebcdic) const {
  std::string text;
  for (const std::uint8_t byte : ebcdic) text += encodeUtf8(unicode_[byte]);
  return text;
}

Bytes CodePage::encode(std::string_view text) const {
  Bytes ebcdic;
  while (!text.empty()) {
    const Utf8Character character = decodeUtf8(asBytes(text));
    if (character.length == 0) fail(Fault::Unencodable, "the text is not UTF-8");
    const auto byte = toEbcdic(character.value);
    if (!byte) fail(Fault::Unencodable, "code page {} has no '{}'", name_, text.substr(0, character.length));
    ebcdic.push_back(*byte);
    text.remove_prefix(character.length);
  }
  return ebcdic;
}

Bytes ebcdicField(std::string_view text, std::size_t width) {
  Bytes field = CodePage::cp037().encode(text);
  if (field.size() > width) fail(Fault::Invalid, "'{}' is longer than {} characters", text, width);
  field.resize(width, kEbcdicBlank);
  return field;
}

ByteView withoutTrailingBlanks(ByteView ebcdic) {
  std::size_t length = ebcdic.size();
  while (length > 0 && ebcdic[length - 1] == kEbcdicBlank) --length;
  return ebcdic.first(length);
}

}  // namespace os360
