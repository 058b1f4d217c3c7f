#pragma once

#include "fs/cli/command_line.h"
#include "fs/opening/open_options.h"

namespace os360 {

/// The daemon's command line.
struct MountOptions : OpenOptions {
  std::string mountPoint;
  bool foreground = false;
  bool verbose = false;
  bool debug = false;
  bool singleThread = false;
  std::vector<std::string> forFuse;  ///< The -o words that are not ours.

  static CommandSyntax syntax();
  static MountOptions from(const CommandLine& line);
};

}  // namespace os360
