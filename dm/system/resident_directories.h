#pragma once

#include "dm/directory/directory.h"
#include "dm/system/volume.h"
#include "volumes/base/lru_cache.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// The directories that a system keeps in memory. Thread-safe. It checks no passwords.
class ResidentDirectories {
 public:
  /// Reads the directory if it is not resident.
  std::shared_ptr<Directory> get(DiskVolume& volume, const DataSetLabel& label);
  /// One entry: from memory if the directory is there, and otherwise by a search for its key.
  std::optional<DirectoryEntry> find(DiskVolume& volume, const DataSetLabel& label, Name8 name);
  /// For whoever changes a directory's tracks other than through Directory.
  void forget(const DiskVolume& volume, const std::string& dsname) { cache_.erase(keyOf(volume, dsname)); }

 private:
  using Key = std::tuple<std::size_t, std::uint64_t, std::string>;
  static constexpr std::size_t kMostBlocks = 40'000;

  static Key keyOf(const DiskVolume& volume, const std::string& dsname) {
    return {volume.ucb().number, volume.epoch(), dsname};
  }

  /// Each volume has its own, so that a busy one holds up no other.
  Mutex& loadingOn(const DiskVolume& volume);

  Mutex mutex_;
  std::map<std::size_t, Mutex> loading_ OS360_GUARDED_BY(mutex_);
  std::atomic<std::size_t> longSearches_ = 0;
  LruCache<Key, Directory> cache_{kMostBlocks};
};

}  // namespace os360
