#include "fs/sources/hercules_config.h"

#include <charconv>
#include <cstdlib>
#include <map>

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/base/utf8.h"
#include "volumes/base/words.h"
#include "volumes/disk/disk_model.h"

namespace os360 {

namespace {

constexpr std::size_t kLargestFile = kMebibyte;
constexpr std::size_t kDeepestInclude = 8;
constexpr std::size_t kMostFiles = 256;
constexpr std::size_t kLongestLine = 16 * kKibibyte;
constexpr unsigned kMostDevicesInStatement = 4096;

/// UTF-8 without a byte-order mark; empty if the file is not text.
std::string readText(const std::string& path) {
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

/// Words, with quotes removed, up to a comment.
std::vector<std::string> wordsOf(const std::string& line) {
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

std::optional<unsigned> hexadecimal(std::string_view text) {
  unsigned value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, 16);
  if (error != std::errc() || end != text.data() + text.size() || value > 0xFFFF) return std::nullopt;
  return value;
}

/// 0150, 0:0150, 0150-0153, 0150.4, or a list of them with commas.
std::vector<unsigned> deviceNumbers(const std::string& word) {
  std::vector<unsigned> numbers;
  for (const std::string& part : split(word.substr(word.find(':') + 1), ',')) {
    const std::size_t mark = part.find_first_of("-.");
    const auto first = hexadecimal(part.substr(0, mark));
    std::optional<unsigned> last = first;
    if (first && mark != std::string::npos)
      last = part[mark] == '-' ? hexadecimal(part.substr(mark + 1))
                               : *first + parseNumber(part.substr(mark + 1)).value_or(1) - 1;
    if (!first || !last || *last < *first || numbers.size() + (*last - *first) > kMostDevicesInStatement) return {};
    for (unsigned number = *first; number <= *last; ++number) numbers.push_back(number);
  }
  return numbers;
}

bool isTapeType(const std::string& type) {
  constexpr std::array<std::string_view, 10> kTypes{"2400", "3410", "3411", "3420", "3422",
                                                    "3430", "3480", "3490", "3590", "9347"};
  return std::find(kTypes.begin(), kTypes.end(), type) != kTypes.end();
}

class ConfigReader {
 public:
  explicit ConfigReader(const std::string& path) : folder_(folderOf(path)) {}

  void read(const std::string& path, std::size_t depth) {
    std::size_t number = 0;
    for (const std::string& line : split(readText(path), '\n'))
      statement(line, fmt::format("{} line {}", path, ++number), depth);
  }

  bool recognised = false;
  std::vector<ImageSpec> images;

 private:
  [[nodiscard]] std::optional<std::string> symbol(const std::string& name) const {
    if (const auto found = symbols_.find(name); found != symbols_.end()) return found->second;
    const char* value = std::getenv(name.c_str());
    if (value == nullptr) return std::nullopt;
    return value;
  }

  /// $(NAME), ${NAME}, ${NAME:=default} and ${NAME=default}.
  [[nodiscard]] std::string substitute(std::string text) const {
    for (std::size_t at = text.find('$'); at != std::string::npos && text.size() < kLongestLine;
         at = text.find('$', at)) {
      const char open = text[at + 1];
      const std::size_t end = open == '(' || open == '{' ? text.find(open == '(' ? ')' : '}', at) : std::string::npos;
      if (end == std::string::npos) {
        ++at;
        continue;
      }
      const std::string inside = text.substr(at + 2, end - at - 2);
      const std::size_t equals = inside.find('=');
      std::string value = symbol(inside.substr(0, inside.find_first_of(":="))).value_or("");
      if (value.empty() && equals != std::string::npos) value = inside.substr(equals + 1);
      text.replace(at, end - at + 1, value);
      at += value.size();
    }
    return text;
  }

  /// Hercules resolves a path against the folder that it is started in, usually the file's own or its parent.
  [[nodiscard]] std::string locate(std::string path, bool folderOnly) const {
    std::replace(path.begin(), path.end(), '\\', '/');
    if (path.starts_with('/')) return path;
    std::vector<std::string> bases{folder_ + "/", folder_ + "/../"};
    if (folderOnly) bases.insert(bases.begin(), lastBase_);
    for (const std::string& base : bases) {
      if (!realHost().exists(folderOnly ? folderOf(base + path) : base + path)) continue;
      if (!folderOnly) lastBase_ = base;
      return base + path;
    }
    return bases.front() + path;
  }

  void statement(const std::string& line, const std::string& where, std::size_t depth) {
    const std::vector<std::string> words = wordsOf(substitute(line));
    if (words.size() < 2) return;
    const std::string keyword = upperCase(words[0]);
    if (keyword == "DEFSYM") symbols_[words[1]] = words.size() > 2 ? words[2] : "";
    if (keyword == "INCLUDE") include(words[1], where, depth);
    if (keyword == "DEFSYM" || keyword == "CPUSERIAL" || keyword == "MAINSIZE" || keyword == "ARCHMODE" ||
        keyword == "ARCHLVL")
      recognised = true;
    const bool disk = words[1].size() >= 4 && findDiskModel(words[1].substr(0, 4)) != nullptr;
    if (!disk && !isTapeType(words[1])) return;
    for (const unsigned number : deviceNumbers(words[0])) {
      recognised = true;
      symbols_["CUU"] = fmt::format("{:03X}", number);
      symbols_["cuu"] = fmt::format("{:03x}", number);
      symbols_["CCUU"] = symbols_["DEVN"] = fmt::format("{:04X}", number);
      symbols_["ccuu"] = symbols_["devn"] = fmt::format("{:04x}", number);
      device(wordsOf(substitute(line)), where);
    }
  }

  void include(const std::string& name, const std::string& where, std::size_t depth) {
    const std::string path = locate(name, false);
    try {
      if (depth == kDeepestInclude || ++files_ > kMostFiles) fail(Fault::Invalid, "the includes go too deep");
      read(path, depth + 1);
    } catch (const Error& error) {
      logWarning(fmt::format("{}: cannot include {}: {}", where, name, error.what()));
    }
  }

  void device(const std::vector<std::string>& words, const std::string& where) {
    if (words.size() < 3 || words[2] == "*") return;
    ImageSpec spec{locate(words[2], false)};
    if (!realHost().exists(spec.path)) {
      logWarning(fmt::format("{}: cannot attach {}: there is no such file", where, words[2]));
      return;
    }
    for (const std::string& word : std::span(words).subspan(3)) {
      const std::string option = upperCase(word);
      if (option.starts_with("SF=")) spec.shadowTemplate = locate(word.substr(3), true);
      if (option == "RO" || option == "READONLY" || option == "RDONLY" || option == "READONLY=1" || option == "NORING")
        spec.readOnly = true;
    }
    // With shadow files, ro is about the base, which is not written anyway.
    if (!spec.shadowTemplate.empty()) spec.readOnly = false;
    images.push_back(spec);
  }

  std::string folder_;
  mutable std::string lastBase_;
  std::map<std::string, std::string> symbols_;
  std::size_t files_ = 0;
};

}  // namespace

std::optional<std::vector<ImageSpec>> readHerculesConfig(const std::string& path) {
  ConfigReader reader(path);
  reader.read(path, 0);
  if (!reader.recognised) return std::nullopt;
  return reader.images;
}

}  // namespace os360
