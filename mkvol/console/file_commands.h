#pragma once

#include "fs/cli/command_line.h"
#include "mkvol/console/workplace.h"

namespace os360 {

/// dsutil's commands that the shell has too.
struct FileCommand {
  std::string_view name;
  std::size_t leastOperands;
  bool changes;
  /// Like the shell's, it reports an operand that fails and goes on with the next. Returns whether none did.
  bool (*run)(Workplace& place, const CommandLine& line, const std::vector<std::string>& operands);
};

/// Null if there is none of that name.
const FileCommand* findFileCommand(std::string_view name);

}  // namespace os360
