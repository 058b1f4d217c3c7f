#pragma once

#include "fs/console/protocol.h"
#include "fs/names/tree.h"

namespace os360 {

/// Carries out one of dsutil's requests as a transaction, and returns the answer as the protocol has it. Without
/// `mayWrite`, the user is one whom the mount lets change nothing.
std::string answerConsole(const Tree& tree, UserId user, bool mayWrite, const ConsoleRequest& request);

}  // namespace os360
