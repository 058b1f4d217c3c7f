#include "fs/sources/hercules_config.h"

#include <map>

#include "fs/sources/config_syntax.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"
#include "volumes/disk/disk_model.h"
#include "volumes/image/image_names.h"

namespace os360 {

namespace {

constexpr std::size_t kDeepestInclude = 8;
constexpr std::size_t kMostFiles = 256;
constexpr const char* kLoopback = "127.0.0.1";

bool isTapeType(const std::string& type) {
  constexpr std::array<std::string_view, 12> kTypes{"2400", "3410", "3411", "3420", "3422", "3430",
                                                    "3480", "3490", "3590", "8809", "9347", "9348"};
  return std::find(kTypes.begin(), kTypes.end(), type) != kTypes.end();
}

bool meansReadOnly(const std::string& option) {
  return option == "RO" || option == "READONLY" || option == "RDONLY" || option == "READONLY=1" || option == "NORING";
}

class ConfigReader {
 public:
  ConfigReader(const std::string& path, DiskAccess disks) : disks_(disks) {
    // Hercules resolves a path against the folder that it is started in, usually the file's own or its parent.
    for (const std::string& folder : {folderOf(path), folderOf(realHost().resolve(path))}) {
      workingFolders_.push_back(folder + "/");
      workingFolders_.push_back(folder + "/../");
    }
  }

  void read(const std::string& path, std::size_t depth) {
    std::size_t number = 0;
    for (const std::string& line : split(readConfigText(path), '\n'))
      statement(line, fmt::format("{} line {}", path, ++number), depth);
  }

  [[nodiscard]] bool recognised() const { return recognised_; }
  [[nodiscard]] HerculesConfig result() const {
    HerculesConfig all{.codePages = codePages_};
    for (const auto& [device, image] : images_) all.images.push_back(image);
    for (auto [device, disk] : liveDisks_) {
      if (disk.address.host.empty() && !sharedPort_)
        fail(Fault::Invalid,
             "-o live needs a line such as SHRDPORT 3990 in it, before the first device; add that and start Hercules "
             "again");
      if (disk.address.host.empty()) disk.address = {kLoopback, *sharedPort_, disk.address.number};
      all.liveDisks.push_back(disk);
    }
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
    std::vector<std::string> words = configWordsOf(symbols_.expand(line));
    if (words.size() < 2) return;
    const std::string keyword = upperCase(words[0]);
    if (keyword == "DEFSYM") {
      const std::vector<std::string> written = configWordsOf(line);
      symbols_.define(words[1], words.size() > 2 ? words[2] : "",
                      written.size() > 2 ? symbols_.undefinedIn(written[2]) : "");
    }
    if (keyword == "CODEPAGE") codePages_ = words[1];
    if (keyword == "SHRDPORT") takePort(words[1]);
    if (keyword == "DELSYM") symbols_.remove(words[1]);
    if (keyword == "INCLUDE" || keyword == "SCRIPT") include(words[1], where, depth);
    if (keyword == "DEFSYM" || keyword == "CPUSERIAL" || keyword == "MAINSIZE" || keyword == "ARCHMODE" ||
        keyword == "ARCHLVL")
      recognised_ = true;
    if (keyword == "DETACH" || keyword == "DEVINIT") {
      for (const DeviceNumber device : deviceNumbers(words[1])) {
        if (!devices_.contains(device) || (keyword == "DEVINIT" && words.size() < 3)) continue;
        const auto isOfDevice = [device](const auto& each) { return each.first == device; };
        std::erase_if(images_, isOfDevice);
        std::erase_if(liveDisks_, isOfDevice);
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
      devices_[device] = disk ? DeviceClass::Disk : DeviceClass::Tape;
      if (disk) diskTypes_[device] = findDiskModel(words[1].substr(0, 4))->type();
      load(device, std::span(words).subspan(2), line, where);
    }
  }

  /// Hercules 4 also takes START, for the usual port, and STOP.
  void takePort(const std::string& word) {
    const std::uint32_t port = parseNumber(word).value_or(0);
    if (upperCase(word) == "START") {
      sharedPort_ = sharedPort_.value_or(DeviceAddress::kUsualPort);
    } else {
      sharedPort_ = port > 0 && port <= UINT16_MAX ? std::optional(narrow<std::uint16_t>(port)) : std::nullopt;
    }
  }

  /// Returns false if the disk is to be read from its files.
  bool loadLive(DeviceNumber device, const std::string& file, std::span<const std::string> options,
                const std::string& where) {
    const auto number = narrow<std::uint16_t>(device.number);
    const auto remote = realHost().exists(locate(file).path) ? std::nullopt : DeviceAddress::parse(file, number);
    if (disks_ == DiskAccess::Files) {
      if (remote)
        logWarning(fmt::format("{}: {} is left out, since it is another Hercules' disk; -o live would connect to it",
                               where, file));
      return remote.has_value();
    }
    if (!remote && device.channelSet != 0) {
      logWarning(fmt::format("{}: {} is left out, since Hercules serves only channel set 0", where, file));
      return true;
    }
    const auto has = [&options](const auto& test) {
      return std::any_of(options.begin(), options.end(), [&](const auto& word) { return test(upperCase(word)); });
    };
    const bool readOnly =
        (has(meansReadOnly) && !has([](const std::string& word) { return word.starts_with("SF="); })) ||
        has([](const std::string& word) { return word == "FAKEWRITE" || word == "FAKEWRT" || word == "FW"; });
    liveDisks_.emplace_back(
        device, LiveSource{remote.value_or(DeviceAddress{.number = number}), readOnly, true, diskTypes_[device]});
    return true;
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
    if (devices_.at(device) == DeviceClass::Disk && loadLive(device, file, arguments.subspan(1), where)) return;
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
      if (meansReadOnly(option)) spec.readOnly = true;
      if (option == "RW" || option == "READONLY=0" || option == "RING") spec.readOnly = false;
    }
    for (const std::string& word : configWordsOf(line)) {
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

  DiskAccess disks_;
  std::vector<std::string> workingFolders_;
  ConfigSymbols symbols_;
  std::map<DeviceNumber, DeviceClass> devices_;  ///< The disks and tape drives, loaded or not.
  std::map<DeviceNumber, std::string> diskTypes_;
  std::vector<std::pair<DeviceNumber, ImageSpec>> images_;
  std::vector<std::pair<DeviceNumber, LiveSource>> liveDisks_;  ///< Its own have no host yet.
  std::optional<std::uint16_t> sharedPort_;
  std::string codePages_;
  std::size_t files_ = 0;
  bool recognised_ = false;
};

}  // namespace

std::optional<HerculesConfig> readHerculesConfig(const std::string& path, DiskAccess disks) {
  ConfigReader reader(path, disks);
  reader.read(path, 0);
  if (!reader.recognised()) return std::nullopt;
  return reader.result();
}

}  // namespace os360
