#pragma once

#include "fs/console/protocol.h"
#include "fs/names/paths.h"

namespace os360 {

struct ConsoleCall {
  std::string command;
  std::string path;
  std::vector<std::string> arguments;
  Paths::LastLink link = Paths::LastLink::NotFollowed;
  bool makesLevels = false;  ///< Those that lead to a new name.
};

/// Whether the command can change a volume.
bool consoleCommandChanges(std::string_view command);
/// Carries out one of dsutil's commands as a transaction, and returns what it prints.
std::string runConsole(const Tree& tree, UserId user, const ConsoleCall& call);

/// The same for a request to the daemon, with the answer as the protocol has it. Without `mayWrite`, the user is one
/// whom the mount lets change nothing. `uploaded` is what has come before it, or null.
std::string answerConsole(const Tree& tree, UserId user, bool mayWrite, const ConsoleRequest& request,
                          const std::shared_ptr<const Spool>& uploaded);

}  // namespace os360
