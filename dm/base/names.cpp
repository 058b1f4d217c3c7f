#include "dm/base/names.h"

#include <charconv>

#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

bool isInitial(char32_t c) { return (c >= 'A' && c <= 'Z') || c == '$' || c == '#' || c == '@'; }
bool isAlphameric(char32_t c) { return isInitial(c) || (c >= '0' && c <= '9'); }

bool showsAsItself(char32_t c, NameKind kind, bool first) {
  if (isAlphameric(c) || c == '-') return true;
  if (c == '.') return kind != NameKind::Simple && !first;
  if (kind != NameKind::Key) return false;
  return (c >= 'a' && c <= 'z') || c == '_' || c == '+' || c == '=' || c == ',' || (c == ' ' && !first);
}

bool isQualifier(std::string_view name, bool hyphens) {
  return !name.empty() && name.size() <= 8 && isInitial(asBytes(name)[0]) &&
         std::all_of(name.begin(), name.end(),
                     [hyphens](unsigned char c) { return isAlphameric(c) || (hyphens && c == '-'); });
}

}  // namespace

std::string decodeName(ByteView stored, NameKind kind) {
  const CodePage& page = CodePage::cp037();
  std::string text;
  for (const std::uint8_t byte : withoutTrailingBlanks(stored)) {
    const char32_t character = page.toUnicode(byte);
    if (showsAsItself(character, kind, text.empty())) {
      text += static_cast<char>(character);
    } else {
      text += fmt::format("%{:02X}", byte);
    }
  }
  return text.empty() ? "%40" : text;
}

std::optional<Bytes> encodeName(std::string_view text, NameKind kind, std::size_t width) {
  const std::string typed = kind == NameKind::Key ? std::string(text) : upperCase(text);
  Bytes stored;
  for (std::size_t at = 0; at < typed.size(); ++at) {
    std::uint8_t byte = asBytes(typed)[at];
    if (byte == '%') {
      const char* digits = typed.data() + at + 1;
      if (at + 2 >= typed.size() || std::from_chars(digits, digits + 2, byte, 16).ptr != digits + 2)
        return std::nullopt;
      at += 2;
    } else if (showsAsItself(byte, kind, at == 0)) {
      byte = CodePage::cp037().toEbcdic(byte).value();
    } else {
      return std::nullopt;
    }
    stored.push_back(byte);
  }
  if (stored.empty() || stored.size() > width) return std::nullopt;
  stored.resize(width, kEbcdicBlank);
  return stored;
}

std::optional<std::string> canonicalName(std::string_view text, NameKind kind, std::size_t width) {
  const auto stored = encodeName(text, kind, width);
  if (!stored) return std::nullopt;
  return decodeName(*stored, kind);
}

Name8 Name8::decode(ByteView from, std::size_t offset) {
  Name8 name;
  putBytes(name.bytes, 0, slice(from, offset, name.bytes.size()));
  return name;
}

std::optional<Name8> Name8::parse(std::string_view text) {
  const auto stored = encodeName(text, NameKind::Simple, 8);
  if (!stored) return std::nullopt;
  return decode(*stored);
}

Name8 Name8::of(std::string_view text) {
  const auto name = parse(text);
  if (!name) fail(Fault::Invalid, "'{}' is not a name of 1 to 8 characters from A-Z 0-9 $ # @", text);
  return *name;
}

bool isValidMemberName(std::string_view name) { return isQualifier(name, false); }

bool isValidDataSetName(std::string_view name) {
  const std::vector<std::string> qualifiers = split(name, '.');
  return name.size() <= kDataSetNameLength &&
         std::all_of(qualifiers.begin(), qualifiers.end(),
                     [](const std::string& part) { return isQualifier(part, true); });
}

void requireValidMemberName(std::string_view name) {
  if (isValidMemberName(name)) return;
  fail(Fault::Invalid, "'{}' is not a member name: use 1 to 8 of A-Z 0-9 $ # @, not starting with a digit{}", name,
       name.find('.') == std::string_view::npos ? "" : " (a name has no suffix, though -o extensions takes one)");
}

void requireValidDataSetName(std::string_view name) {
  if (isValidDataSetName(name)) return;
  fail(Fault::Invalid,
       "'{}' is not a data set name: use at most 44 characters, in qualifiers of 1 to 8 of A-Z 0-9 $ # @ - that start "
       "with a letter or $ # @",
       name);
}

void requireValidSerial(std::string_view serial) {
  if (serial.empty() || serial.size() > kSerialLength ||
      !std::all_of(serial.begin(), serial.end(), [](unsigned char c) { return isAlphameric(c) || c == '-'; })) {
    fail(Fault::Invalid, "'{}' is not a volume serial: use 1 to 6 of A-Z 0-9 $ # @ -", serial);
  }
}

}  // namespace os360
