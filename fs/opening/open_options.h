#pragma once

#include "fs/names/tree.h"
#include "fs/sources/sources.h"

namespace os360 {

/// What -o says about volumes, with a mount or without.
struct OpenOptions {
  std::vector<std::string> sources;
  SourceOptions attach;
  StoreOptions store;
  TreeOptions tree;
  std::string residence;
  bool mustWrite = false;
  bool bypassPasswords = false;

  /// Takes one word, and returns false if it is none of these. Throws Fault::Invalid if its value is wrong.
  bool take(const std::string& word);
};

}  // namespace os360
