#include "volumes/image/image_names.h"

#include "volumes/base/error.h"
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

bool isShadowFile(Host& host, const std::string& path) {
  try {
    const auto header = DeviceHeader::read(*host.open(path, FileAccess::Read));
    return header && header->form == DeviceHeader::Form::Shadow;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

std::string splitPartPath(const std::string& first, std::size_t number) {
  constexpr std::string_view kMarks = "123456789ABCDEFGHIJKLMNOPQR";
  if (number > kMarks.size()) fail(Fault::Corrupt, "a split volume has at most {} parts", kMarks.size());
  return withMark(first, fileNameOf(first).find('.'), kMarks[number - 1]);
}

std::string shadowPath(Host& host, const std::string& pattern, std::size_t number) {
  const std::string name = fileNameOf(pattern);
  const std::size_t first = name.find('.');
  const std::size_t last = name.rfind('.');
  const bool starBeforeLast = last != std::string::npos && last > 0 && name[last - 1] == '*';
  const bool useLast =
      !host.exists(withMark(pattern, first, '1')) && (starBeforeLast || host.exists(withMark(pattern, last, '1')));
  return withMark(pattern, useLast ? last : first, narrow<char>('0' + number));
}

std::string shadowTemplateIn(const std::string& folder, const std::string& base) {
  std::string name = fileNameOf(base);
  const std::size_t dot = std::min(name.rfind('.'), name.size());
  std::replace(name.begin(), name.begin() + narrow<std::ptrdiff_t>(dot), '.', '_');
  return folder + "/" + name.insert(dot, "_*");
}

std::string shadowBeside(Host& host, const std::string& base) {
  const std::string name = fileNameOf(base);
  const std::string folder = folderOf(base);
  std::vector<std::string> names{shadowPath(host, shadowTemplateIn(".", base), 1).substr(2), name + "_1", name + ".1"};
  for (const std::size_t dot : {name.find('.'), name.rfind('.')}) {
    if (dot == std::string::npos) continue;
    for (const char* mark : {"_1", "-1", "1"}) names.push_back(std::string(name).insert(dot, mark));
    for (const char* ending : {"_1", "_1.shadow", "_1.sf"}) names.push_back(name.substr(0, dot) + ending);
    names.push_back(withMark(name, dot, '1'));
  }
  for (const char* place : {"/", "/shadow/", "/../shadow/"}) {
    for (const std::string& candidate : names) {
      std::string path = fmt::format("{}{}{}", folder, place, candidate);
      if (candidate != name && host.exists(path) && isShadowFile(host, path)) return path;
    }
  }
  return "";
}

}  // namespace os360
