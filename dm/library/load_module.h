#pragma once

#include "dm/directory/directory_entry.h"

namespace os360 {

/// An entry that makes `name` another name of `member`. For a load module it has the user data that the linkage
/// editor gives an alias with the same entry point.
DirectoryEntry aliasOf(const DirectoryEntry& member, Name8 name);

}  // namespace os360
