#pragma once

#include "fs/tape/tape_entry.h"

namespace os360 {

/// A library that IEBCOPY unloaded to tape, as a read-only directory of members.
std::shared_ptr<DirectoryNode> unloadDirectory(View view, const TapeEntry& entry);

}  // namespace os360
