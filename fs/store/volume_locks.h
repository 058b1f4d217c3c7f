#pragma once

#include <list>
#include <map>

#include "dm/system/volume.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// Lets many read a volume, or one change it. There is no deadlock, because only a caller that holds no volume may
/// wait without a limit, and it gets all that it asks for at once. Thread-safe.
class VolumeLocks {
 public:
  enum class Mode { Read, Change };
  using Volumes = std::vector<const Volume*>;
  /// Stands for the catalog, which is locked apart from the volumes that it lies on.
  static constexpr const Volume* kCatalog = nullptr;

  /// For a caller that holds none. Those who wait are served in turn.
  void acquire(const Volumes& volumes, Mode mode);
  /// Returns false if the volume is still in use after `patience`.
  bool tryAcquire(const Volume* volume, Mode mode, std::chrono::steady_clock::duration patience);
  void release(const Volumes& volumes, Mode mode);

 private:
  struct Holders {
    std::size_t readers = 0;
    bool changer = false;
  };
  struct Request {
    const Volumes* volumes;
    Mode mode;
  };

  [[nodiscard]] bool isFree(const Request& request) OS360_REQUIRES(mutex_);
  [[nodiscard]] bool mustLetOthersFirst(const Request& request) OS360_REQUIRES(mutex_);
  void grant(const Request& request) OS360_REQUIRES(mutex_);

  Mutex mutex_;
  Condition released_;
  std::map<const Volume*, Holders> holders_ OS360_GUARDED_BY(mutex_);
  std::list<Request> waiting_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
