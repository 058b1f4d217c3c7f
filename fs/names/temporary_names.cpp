#include "fs/names/temporary_names.h"

#include <fnmatch.h>

#include <algorithm>
#include <array>
#include <string>

#include "fs/store/legacies.h"
#include "volumes/base/words.h"

namespace os360 {

bool isTemporaryName(std::string_view name) {
  // Other dot files, such as .gitignore, are refused: accepting them would lose them at unmount.
  constexpr std::array kPatterns{"*~",
                                 ".*.s[a-w][a-z]",
                                 "*.sw[a-px]",
                                 ".goutputstream-*",
                                 ".#*",
                                 "#*#",
                                 "*.kate-swp",
                                 "*.tmp",
                                 "*.tmp.*",
                                 "*.save",
                                 "*___jb_???___",
                                 ".subl*.tmp",
                                 "sed[[:alnum:]][[:alnum:]][[:alnum:]][[:alnum:]][[:alnum:]][[:alnum:]]",
                                 ".*.[[:alnum:]][[:alnum:]][[:alnum:]][[:alnum:]][[:alnum:]][[:alnum:]]"};
  const std::string text(name);
  // vim tests a directory with 4913, 5036 and so on.
  const auto number = parseNumber(name).value_or(0);
  if (number >= 4913 && number < 6000 && (number - 4913) % 123 == 0) return true;
  return std::any_of(kPatterns.begin(), kPatterns.end(),
                     [&](const char* pattern) { return fnmatch(pattern, text.c_str(), 0) == 0; });
}

bool isMadeUpName(std::string_view name) {
  const std::string text(name);
  const auto matches = [&text](const char* pattern) { return fnmatch(pattern, text.c_str(), 0) == 0; };
  return isTemporaryName(name) ||
         std::ranges::any_of(std::array{"XX??????", "tmp????????", "d2utmp??????", "u2dtmp??????"}, matches);
}

std::optional<CompanionName> CompanionName::of(std::string_view name) {
  const std::size_t dot = name.rfind('.');
  if (dot == std::string_view::npos || dot == 0) return std::nullopt;
  const std::string suffix(name.substr(dot + 1));
  const bool ofPatch =
      fnmatch("o[[:alnum:]][[:alnum:]][[:alnum:]][[:alnum:]][[:alnum:]][[:alnum:]]", suffix.c_str(), 0) == 0;
  if (!ofPatch && !isBackupSuffix(suffix)) return std::nullopt;
  return CompanionName{std::string(name.substr(0, dot)),
                       ofPatch && std::ranges::any_of(suffix, [](char c) { return c < 'a'; })};
}

}  // namespace os360
