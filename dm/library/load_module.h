#pragma once

#include "dm/directory/directory_entry.h"

namespace os360 {

/// What the linkage editor says of a module in its directory entry.
struct LoadModuleFacts {
  std::uint32_t size = 0;  ///< In storage.
  std::uint32_t entryPoint = 0;
  std::vector<std::string> attributes;  ///< RENT, REUS and so on, as the editor's options are called.
  std::optional<Name8> mainName;        ///< That an alias had for its member when it was linked.
  std::optional<std::uint32_t> statusIndex;
  std::optional<std::uint8_t> authorisation;

  /// Nothing if the entry is not a load module's.
  static std::optional<LoadModuleFacts> of(const DirectoryEntry& entry);
};

/// Whether these bytes are the first blocks of a load module, end to end.
bool startsAsLoadModule(ByteView start);

/// An entry that makes `name` another name of `member`. For a load module it has the user data that the linkage
/// editor gives an alias with the same entry point.
DirectoryEntry aliasOf(const DirectoryEntry& member, Name8 name);

}  // namespace os360
