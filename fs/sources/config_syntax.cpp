#include "fs/sources/config_syntax.h"

#include <cstdlib>

#include "volumes/base/error.h"
#include "volumes/base/utf8.h"
#include "volumes/base/words.h"
#include "volumes/host/host.h"
#include "volumes/live/device_address.h"

namespace os360 {

namespace {

constexpr std::size_t kLargestFile = kMebibyte;
constexpr std::size_t kLongestLine = 16 * kKibibyte;
constexpr unsigned kMostDevicesInStatement = 4096;

std::optional<std::string> ofDevice(const std::string& name, DeviceNumber device) {
  if (name == "CSS") return std::to_string(device.channelSet);
  if (name == "CUU") return fmt::format("{:03X}", device.number);
  if (name == "cuu") return fmt::format("{:03x}", device.number);
  if (name == "CCUU" || name == "DEVN") return fmt::format("{:04X}", device.number);
  if (name == "ccuu" || name == "devn") return fmt::format("{:04x}", device.number);
  return std::nullopt;
}

}  // namespace

std::string readConfigText(const std::string& path) {
  Bytes bytes(kLargestFile + 1);
  bytes.resize(realHost().open(path, FileAccess::Read)->read(0, bytes));
  std::string text(asText(bytes));
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    text.clear();
    for (std::size_t at = 0; at + 2 <= bytes.size(); at += 2)
      text +=
          encodeUtf8(narrow<char32_t>(getNumber(bytes, at, 2, bytes[0] == 0xFE ? ByteOrder::Big : ByteOrder::Little)));
  }
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  if (bytes.size() > kLargestFile || text.find('\0') != std::string::npos) return "";
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '\r' && text[at + 1] != '\n') text[at] = '\n';
  }
  return text;
}

std::vector<std::string> spellingsOf(const std::string& path) {
  bool utf8 = true;
  for (ByteView rest = asBytes(path); utf8 && !rest.empty();) {
    const std::size_t length = decodeUtf8(rest).length;
    utf8 = length > 0;
    rest = rest.subspan(length);
  }
  if (utf8) return {path};
  std::string converted;
  for (const std::uint8_t byte : asBytes(path)) converted += encodeUtf8(byte);
  return {path, converted};
}

std::vector<std::string> configWordsOf(const std::string& line) {
  std::vector<std::string> words;
  char quote = 0;
  bool inWord = false;
  for (const char c : line) {
    const bool blank = quote == 0 && (c == ' ' || c == '\t' || c == '\r' || c == '\x1A');
    if (!inWord && (c == '#' || (c == '*' && words.empty()))) break;
    if (!blank && !inWord) words.emplace_back();
    if (quote != 0 ? c == quote : c == '"' || (c == '\'' && !inWord)) {
      quote = quote != 0 ? '\0' : c;
    } else if (!blank) {
      words.back() += c;
    }
    inWord = !blank;
  }
  return words;
}

std::vector<DeviceNumber> deviceNumbers(const std::string& word) {
  const std::size_t colon = word.find(':');
  const unsigned channelSet = colon == std::string::npos ? 0 : parseNumber(word.substr(0, colon)).value_or(0);
  std::vector<DeviceNumber> numbers;
  for (const std::string& part : split(word.substr(colon + 1), ',')) {
    const std::size_t mark = part.find_first_of("-.");
    const std::optional<unsigned> first = parseDeviceNumber(part.substr(0, mark));
    std::optional<unsigned> last = first;
    if (first && mark != std::string::npos)
      last = part[mark] == '-' ? std::optional<unsigned>(parseDeviceNumber(part.substr(mark + 1)))
                               : *first + parseNumber(part.substr(mark + 1)).value_or(1) - 1;
    if (!first || !last || *last < *first || *last > UINT16_MAX ||
        numbers.size() + (*last - *first) > kMostDevicesInStatement)
      return {};
    for (unsigned number = *first; number <= *last; ++number) numbers.push_back({channelSet, number});
  }
  return numbers;
}

std::optional<std::string> ConfigSymbols::find(const std::string& name, bool anyCase) const {
  if (const auto found = defined_.find(name); found != defined_.end()) return found->second;
  if (const char* value = std::getenv(name.c_str())) return value;
  for (const auto& [other, value] : defined_) {
    if (anyCase && upperCase(other) == upperCase(name)) return value;
  }
  return std::nullopt;
}

std::string ConfigSymbols::substitute(std::string text, std::optional<DeviceNumber> device,
                                      std::string* undefined) const {
  for (std::size_t at = text.find('$'); at != std::string::npos && text.size() < kLongestLine;
       at = text.find('$', at)) {
    const char open = text[at + 1];
    const std::size_t end = open == '(' || open == '{' ? text.find(open == '(' ? ')' : '}', at) : std::string::npos;
    const std::string inside = end == std::string::npos ? "" : text.substr(at + 2, end - at - 2);
    const std::string name = inside.substr(0, inside.find_first_of(":="));
    std::optional<std::string> value = ofDevice(name, device.value_or(DeviceNumber{}));
    if (end == std::string::npos || (value && !device)) {
      ++at;
      continue;
    }
    const std::size_t equals = inside.find('=');
    // On Windows the case of a name does not count. Elsewhere such a name has no value, which only a default excuses.
    if (!value) value = find(name, equals == std::string::npos);
    if (value.value_or("").empty() && equals != std::string::npos) value = inside.substr(equals + 1);
    if (!value && undefined != nullptr) *undefined = name;
    const auto lacking = lacking_.find(name);
    if (undefined != nullptr && equals == std::string::npos && lacking != lacking_.end() && !lacking->second.empty())
      *undefined = lacking->second;
    text.replace(at, end - at + 1, value.value_or(""));
    at += value.value_or("").size();
  }
  return text;
}

}  // namespace os360
