#pragma once

#include "fs/cli/command_line.h"
#include "fs/names/tree.h"
#include "fs/sources/sources.h"

namespace os360 {

/// The daemon's command line.
struct MountOptions {
  std::vector<std::string> sources;
  std::string mountPoint;
  SourceOptions attach;
  StoreOptions store;
  TreeOptions tree;
  std::string residence;
  bool mustWrite = false;
  bool bypassPasswords = false;
  bool foreground = false;
  bool verbose = false;
  bool debug = false;
  bool singleThread = false;
  std::vector<std::string> forFuse;  ///< The -o words that are not ours.

  static CommandSyntax syntax();
  static MountOptions from(const CommandLine& line);

 private:
  void take(const std::string& word);
};

}  // namespace os360
