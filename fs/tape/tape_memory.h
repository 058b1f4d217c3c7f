#pragma once

#include <set>
#include <tuple>

#include "dm/base/attributes.h"
#include "volumes/base/lru_cache.h"

namespace os360 {

class UnloadedLibrary;

/// What a mount remembers of its tapes beyond their labels.
struct TapeMemory {
  static constexpr std::size_t kUnloadsKept = 16;

  /// How to read the files whose labels do not say, by TapeEntry::key(). Changes under the exclusive lock.
  std::map<std::string, DcbAttributes> formats;
  /// The names under which each has been reached through the catalog.
  std::map<std::string, std::set<std::string>> catalogedNames;
  std::mutex namesMutex;
  /// By that key, and the volume's changes and epoch.
  LruCache<std::tuple<std::string, std::uint64_t, std::uint64_t>, UnloadedLibrary> unloads{kUnloadsKept};
};

}  // namespace os360
