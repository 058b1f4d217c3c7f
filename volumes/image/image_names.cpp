#include "volumes/image/image_names.h"

#include "volumes/base/error.h"
#include "volumes/base/words.h"
#include "volumes/image/device_header.h"

namespace os360 {

namespace {

/// Replaces the character before the dot at `dot` in the file name, or the last one if there is no such dot.
std::string withMark(const std::string& path, std::size_t dot, char mark) {
  std::string name = fileNameOf(path);
  if (name.empty()) fail(Fault::Invalid, "'{}' names no file", path);
  const std::string folder = path.substr(0, path.size() - name.size());
  name[(dot == std::string::npos || dot == 0 ? name.size() : dot) - 1] = mark;
  return folder + name;
}

/// `path` as it is spelled on the disk, or empty.
std::string findIgnoringCase(Host& host, const std::string& path) {
  if (host.exists(path)) return path;
  const std::string above = folderOf(path);
  const std::string folder = above == path ? "" : findIgnoringCase(host, above);
  if (folder.empty()) return "";
  const std::string wanted = upperCase(fileNameOf(path));
  for (const std::string& name : host.list(folder)) {
    std::string found = fmt::format("{}/{}", folder, name);
    if (upperCase(name) == wanted && host.exists(found)) return found;
  }
  return "";
}

}  // namespace

std::string splitPartPath(const std::string& first, std::size_t number) {
  constexpr std::string_view kMarks = "123456789ABCDEFGHIJKLMNOPQR";
  if (number > kMarks.size()) fail(Fault::Corrupt, "a split volume has at most {} parts", kMarks.size());
  return withMark(first, fileNameOf(first).find('.'), kMarks[number - 1]);
}

std::string shadowPath(const std::string& pattern, std::size_t number, ShadowNaming naming) {
  const std::string name = fileNameOf(pattern);
  return withMark(pattern, naming == ShadowNaming::Hercules3 ? name.find('.') : name.rfind('.'),
                  narrow<char>('0' + number));
}

std::string shadowPath(Host& host, const std::string& pattern, std::size_t number) {
  const bool older = !host.exists(shadowPath(pattern, 1, ShadowNaming::Hercules4)) &&
                     host.exists(shadowPath(pattern, 1, ShadowNaming::Hercules3));
  return shadowPath(pattern, number, older ? ShadowNaming::Hercules3 : ShadowNaming::Hercules4);
}

bool isWrittenForHercules4(const std::string& pattern) {
  const std::string name = fileNameOf(pattern);
  const std::string stem = name.substr(0, name.rfind('.'));
  return stem.ends_with('*') || (stem.size() >= 2 && (stem[stem.size() - 2] == '_' || stem[stem.size() - 2] == '-'));
}

std::string shadowTemplateIn(const std::string& folder, const std::string& base) {
  std::string name = fileNameOf(base);
  const std::size_t dot = std::min(name.rfind('.'), name.size());
  std::replace(name.begin(), name.begin() + narrow<std::ptrdiff_t>(dot), '.', '_');
  return folder + "/" + name.insert(dot, "_*");
}

bool isShadowFile(Host& host, const std::string& path) {
  try {
    const auto header = DeviceHeader::read(*host.open(path, FileAccess::Read));
    return header && header->form == DeviceHeader::Form::Shadow;
  } catch (const Error&) {
    return false;
  }
}

std::vector<std::string> usualShadowFolders(const std::string& base) {
  const std::string folder = folderOf(base);
  return {folder, folder + "/shadow", folder + "/../shadow"};
}

std::vector<std::string> usualShadowPaths(const std::string& base, const std::vector<std::string>& folders) {
  const std::string name = fileNameOf(base);
  std::vector<std::string> names{fileNameOf(shadowPath(shadowTemplateIn(".", base), 1, ShadowNaming::Hercules4)),
                                 name + "_1", name + ".1"};
  // A chain whose first file has been mislaid is spoilt by a write just the same.
  for (std::size_t number = 2; number <= kMostShadowFiles; ++number)
    names.push_back(fileNameOf(shadowPath(shadowTemplateIn(".", base), number, ShadowNaming::Hercules4)));
  for (const std::size_t dot : {name.find('.'), name.rfind('.')}) {
    if (dot == std::string::npos) continue;
    for (const char* mark : {"_1", "-1", "1"}) names.push_back(std::string(name).insert(dot, mark));
    for (const char* ending : {"_1", "_1.shadow", "_1.sf"}) names.push_back(name.substr(0, dot) + ending);
    names.push_back(withMark(name, dot, '1'));
  }
  std::vector<std::string> paths;
  for (const std::string& folder : folders) {
    for (const std::string& candidate : names) {
      if (candidate != name) paths.push_back(fmt::format("{}/{}", folder, candidate));
    }
  }
  return paths;
}

std::vector<std::string> similarPaths(Host& host, const std::string& path, const std::string& base) {
  constexpr std::size_t kMostParts = 4;
  std::vector<std::string> guesses{path};
  const std::vector<std::string> parts = split(path, '/');
  std::string tail;
  for (std::size_t count = 1; count <= std::min(kMostParts, parts.size()); ++count) {
    tail.insert(0, "/" + parts[parts.size() - count]);
    for (const char* up : {"", "/..", "/../.."}) guesses.push_back(fmt::format("{}{}{}", folderOf(base), up, tail));
  }
  std::vector<std::string> found;
  for (const std::string& guess : guesses) {
    if (const std::string spelled = findIgnoringCase(host, guess); !spelled.empty())
      found.push_back(host.resolve(spelled));
  }
  return found;
}

std::string shadowBeside(Host& host, const std::string& base) {
  for (const std::string& path : usualShadowPaths(base, usualShadowFolders(base))) {
    if (host.exists(path) && isShadowFile(host, path)) return path;
  }
  return "";
}

}  // namespace os360
