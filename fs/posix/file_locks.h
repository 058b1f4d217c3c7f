#pragma once

#include "fs/posix/resolver.h"

namespace os360 {

struct OpenFile;

/// flock(), by object. The kernel's own locks are by inode, and one object has many. Thread-safe.
class FileLocks {
 public:
  enum class Kind { Shared, Exclusive };

  explicit FileLocks(Store& store) : store_(store) {}

  /// Gives up the file's lock and takes another. Returns false if others are still in the way after `patience`.
  bool take(const OpenFile& file, Kind kind, std::chrono::milliseconds patience);
  void release(const OpenFile& file);

 private:
  struct Held {
    std::shared_ptr<Stage> object;  ///< A stage follows its object through renames, and is shared by its aliases.
    Kind kind;
  };

  [[nodiscard]] bool conflicts(const Held& wanted) const OS360_REQUIRES(mutex_);

  Store& store_;
  Mutex mutex_;
  Condition released_;
  std::map<const OpenFile*, Held> held_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
