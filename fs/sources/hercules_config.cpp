#include "fs/sources/hercules_config.h"

#include <charconv>
#include <cstdlib>
#include <map>
#include <set>

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/base/utf8.h"
#include "volumes/base/words.h"
#include "volumes/disk/disk_model.h"
#include "volumes/image/image_names.h"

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

/// A path as it was written and, if that is not UTF-8, as it reads in Latin-1: files brought from Windows are renamed
/// on the way, and the text that names them is not.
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

struct DeviceNumber {
  unsigned channelSet = 0;
  unsigned number = 0;
  auto operator<=>(const DeviceNumber&) const = default;
};

/// 0150, 0:0150, 0150-0153, 0150.4, or a list of them with commas.
std::vector<DeviceNumber> deviceNumbers(const std::string& word) {
  const std::size_t colon = word.find(':');
  const unsigned channelSet = colon == std::string::npos ? 0 : parseNumber(word.substr(0, colon)).value_or(0);
  std::vector<DeviceNumber> numbers;
  for (const std::string& part : split(word.substr(colon + 1), ',')) {
    const std::size_t mark = part.find_first_of("-.");
    const auto first = hexadecimal(part.substr(0, mark));
    std::optional<unsigned> last = first;
    if (first && mark != std::string::npos)
      last = part[mark] == '-' ? hexadecimal(part.substr(mark + 1))
                               : *first + parseNumber(part.substr(mark + 1)).value_or(1) - 1;
    if (!first || !last || *last < *first || numbers.size() + (*last - *first) > kMostDevicesInStatement) return {};
    for (unsigned number = *first; number <= *last; ++number) numbers.push_back({channelSet, number});
  }
  return numbers;
}

bool isTapeType(const std::string& type) {
  constexpr std::array<std::string_view, 12> kTypes{"2400", "3410", "3411", "3420", "3422", "3430",
                                                    "3480", "3490", "3590", "8809", "9347", "9348"};
  return std::find(kTypes.begin(), kTypes.end(), type) != kTypes.end();
}

/// The symbols of DEFSYM statements and the environment. As in Hercules, a statement is expanded when it is read, and a
/// device's arguments once more for each of its numbers.
class Symbols {
 public:
  /// `lacking` is a symbol without a value that went into `value`, or empty.
  void define(const std::string& name, const std::string& value, const std::string& lacking) {
    defined_[name] = value;
    lacking_[name] = lacking;
  }
  void remove(const std::string& name) {
    defined_.erase(name);
    lacking_.erase(name);
  }

  /// Leaves the symbols for the device's number as they are.
  [[nodiscard]] std::string expand(const std::string& text) const { return substitute(text, std::nullopt, nullptr); }
  [[nodiscard]] std::string expandFor(DeviceNumber device, const std::string& text) const {
    return substitute(text, device, nullptr);
  }
  /// A symbol in `text` that has neither a value nor a default, or empty.
  [[nodiscard]] std::string undefinedIn(const std::string& text) const {
    std::string undefined;
    static_cast<void>(substitute(text, DeviceNumber{}, &undefined));
    return undefined;
  }

 private:
  static std::optional<std::string> ofDevice(const std::string& name, DeviceNumber device) {
    if (name == "CSS") return std::to_string(device.channelSet);
    if (name == "CUU") return fmt::format("{:03X}", device.number);
    if (name == "cuu") return fmt::format("{:03x}", device.number);
    if (name == "CCUU" || name == "DEVN") return fmt::format("{:04X}", device.number);
    if (name == "ccuu" || name == "devn") return fmt::format("{:04x}", device.number);
    return std::nullopt;
  }

  [[nodiscard]] std::optional<std::string> find(const std::string& name, bool anyCase) const {
    if (const auto found = defined_.find(name); found != defined_.end()) return found->second;
    if (const char* value = std::getenv(name.c_str())) return value;
    for (const auto& [other, value] : defined_) {
      if (anyCase && upperCase(other) == upperCase(name)) return value;
    }
    return std::nullopt;
  }

  /// $(NAME), ${NAME}, ${NAME:=default} and ${NAME=default}.
  std::string substitute(std::string text, std::optional<DeviceNumber> device, std::string* undefined) const {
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

  std::map<std::string, std::string> defined_;
  std::map<std::string, std::string> lacking_;
};

class ConfigReader {
 public:
  explicit ConfigReader(const std::string& path) {
    // Hercules resolves a path against the folder that it is started in, usually the file's own or its parent.
    for (const std::string& folder : {folderOf(path), folderOf(realHost().resolve(path))}) {
      workingFolders_.push_back(folder + "/");
      workingFolders_.push_back(folder + "/../");
    }
  }

  void read(const std::string& path, std::size_t depth) {
    std::size_t number = 0;
    for (const std::string& line : split(readText(path), '\n'))
      statement(line, fmt::format("{} line {}", path, ++number), depth);
  }

  [[nodiscard]] bool recognised() const { return recognised_; }
  [[nodiscard]] HerculesConfig result() const {
    HerculesConfig all{.codePages = codePages_};
    for (const auto& [device, image] : images_) all.images.push_back(image);
    return all;
  }

 private:
  static std::string within(const std::string& folder, std::string path) {
    std::replace(path.begin(), path.end(), '\\', '/');
    return path.starts_with('/') ? path : folder + path;
  }

  struct Located {
    std::string path;
    std::string workingFolder;
  };
  /// The first reading of `path` that leads to a file, or else the likeliest.
  [[nodiscard]] Located locate(const std::string& path) const {
    for (const std::string& spelling : spellingsOf(path)) {
      for (const std::string& folder : workingFolders_) {
        if (realHost().exists(within(folder, spelling))) return {within(folder, spelling), folder};
      }
    }
    return {within(workingFolders_.front(), path), workingFolders_.front()};
  }

  /// Shadow files that exist count for more than a folder that could hold them.
  [[nodiscard]] std::string locateShadows(const std::string& pattern, const std::string& folderOfBase) const {
    std::vector<std::string> places;
    for (const std::string& spelling : spellingsOf(pattern)) {
      places.push_back(within(folderOfBase, spelling));
      for (const std::string& folder : workingFolders_) places.push_back(within(folder, spelling));
    }
    for (const std::string& place : places) {
      if (realHost().exists(shadowPath(realHost(), place, 1))) return place;
    }
    for (const std::string& place : places) {
      if (realHost().exists(folderOf(place))) return place;
    }
    return places.front();
  }

  void statement(const std::string& line, const std::string& where, std::size_t depth) {
    std::vector<std::string> words = wordsOf(symbols_.expand(line));
    if (words.size() < 2) return;
    const std::string keyword = upperCase(words[0]);
    if (keyword == "DEFSYM") {
      const std::vector<std::string> written = wordsOf(line);
      symbols_.define(words[1], words.size() > 2 ? words[2] : "",
                      written.size() > 2 ? symbols_.undefinedIn(written[2]) : "");
    }
    if (keyword == "CODEPAGE") codePages_ = words[1];
    if (keyword == "DELSYM") symbols_.remove(words[1]);
    if (keyword == "INCLUDE" || keyword == "SCRIPT") include(words[1], where, depth);
    if (keyword == "DEFSYM" || keyword == "CPUSERIAL" || keyword == "MAINSIZE" || keyword == "ARCHMODE" ||
        keyword == "ARCHLVL")
      recognised_ = true;
    if (keyword == "DETACH" || keyword == "DEVINIT") {
      for (const DeviceNumber device : deviceNumbers(words[1])) {
        if (!devices_.contains(device) || (keyword == "DEVINIT" && words.size() < 3)) continue;
        std::erase_if(images_, [device](const auto& image) { return image.first == device; });
        if (keyword == "DETACH") devices_.erase(device);
        if (keyword == "DEVINIT") load(device, std::span(words).subspan(2), line, where);
      }
      return;
    }
    if (keyword == "ATTACH") words.erase(words.begin());
    if (words.size() < 2) return;
    const bool disk = words[1].size() >= 4 && findDiskModel(words[1].substr(0, 4)) != nullptr;
    if (!disk && !isTapeType(words[1])) return;
    for (const DeviceNumber device : deviceNumbers(words[0])) {
      recognised_ = true;
      devices_.insert(device);
      load(device, std::span(words).subspan(2), line, where);
    }
  }

  void include(const std::string& name, const std::string& where, std::size_t depth) {
    try {
      if (depth == kDeepestInclude || ++files_ > kMostFiles) fail(Fault::Invalid, "the includes go too deep");
      read(locate(name).path, depth + 1);
    } catch (const Error& error) {
      logWarning(fmt::format("{}: cannot include {}: {}", where, name, error.what()));
    }
  }

  /// `arguments` are the file and its options, and `line` is the statement as it was written.
  void load(DeviceNumber device, std::span<const std::string> arguments, const std::string& line,
            const std::string& where) {
    if (arguments.empty() || arguments[0] == "*") return;
    const std::string file = symbols_.expandFor(device, arguments[0]);
    const auto [path, folder] = locate(file);
    ImageSpec spec{path};
    if (!realHost().exists(spec.path)) {
      logWarning(fmt::format("{}: cannot attach {}: there is no such file", where, file));
      return;
    }
    for (const std::string& argument : arguments.subspan(1)) {
      const std::string word = symbols_.expandFor(device, argument);
      const std::string option = upperCase(word);
      if (option.starts_with("SF=") && fileNameOf(within("", word.substr(3))).empty()) {
        spec.doubt = fmt::format("{} has {}, which names no shadow file; correct it", where, word);
      } else if (option.starts_with("SF=")) {
        spec.shadowTemplate = locateShadows(word.substr(3), folder);
      }
      if (option == "RO" || option == "READONLY" || option == "RDONLY" || option == "READONLY=1" || option == "NORING")
        spec.readOnly = true;
      if (option == "RW" || option == "READONLY=0" || option == "RING") spec.readOnly = false;
    }
    for (const std::string& word : wordsOf(line)) {
      const std::string undefined = upperCase(word).starts_with("SF=") ? symbols_.undefinedIn(word) : "";
      if (undefined.empty()) continue;
      spec.doubt =
          fmt::format("{} has {}, and {} has no value, so what you see may be out of date; set it in the environment",
                      where, word, undefined);
    }
    // With shadow files, ro is about the base, which is not written anyway.
    if (!spec.shadowTemplate.empty()) spec.readOnly = false;
    images_.emplace_back(device, spec);
  }

  std::vector<std::string> workingFolders_;
  Symbols symbols_;
  std::set<DeviceNumber> devices_;  ///< The disks and tape drives, loaded or not.
  std::vector<std::pair<DeviceNumber, ImageSpec>> images_;
  std::string codePages_;
  std::size_t files_ = 0;
  bool recognised_ = false;
};

}  // namespace

std::optional<HerculesConfig> readHerculesConfig(const std::string& path) {
  ConfigReader reader(path);
  reader.read(path, 0);
  if (!reader.recognised()) return std::nullopt;
  return reader.result();
}

}  // namespace os360
