#pragma once

#include "fs/console/protocol.h"
#include "fs/vfs/filesystem.h"

namespace os360 {

/// Carries out one of dsutil's requests as a transaction, and leaves the answer for `handle` to read.
void answerConsole(Filesystem& filesystem, Handle& handle, const ConsoleRequest& request);

}  // namespace os360
