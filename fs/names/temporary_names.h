#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace os360 {

/// Whether editors, sed or rsync use such a name for a file that they will rename or remove.
bool isTemporaryName(std::string_view name);

/// Whether it is also one that mkstemp() makes up for some tool, and that could be a key.
bool isMadeUpName(std::string_view name);

/// A name that a tool makes of another's: NAME.bak, NAME.orig, or patch's NAME.oXXXXXX. It could also be a user's own.
struct CompanionName {
  std::string stem;
  bool isRandom = false;  ///< No user would choose it.

  static std::optional<CompanionName> of(std::string_view name);
};

}  // namespace os360
