#pragma once

#include <atomic>
#include <map>

#include "fs/store/object_id.h"
#include "fs/store/volume_locks.h"
#include "fs/views/view.h"
#include "volumes/base/lru_cache.h"

namespace os360 {

/// What an object held at one moment, in one view. It stays so for as long as anyone keeps it.
struct Version {
  std::shared_ptr<Content> content;
  VolumeLocks::Volumes volumes;  ///< To be held while the content still needs them.
};

/// What a container had to read before it could show its entries, such as the directory of an unload.
class Unpacked {
 public:
  virtual ~Unpacked() = default;
};

/// The present version of each object that is open or was lately looked at. Its callers hold the object's volumes.
class Versions {
 public:
  [[nodiscard]] std::shared_ptr<const Version> find(const ObjectId& id, const View& view);
  /// Returns the one to use, which is another if another thread was first.
  std::shared_ptr<const Version> add(const ObjectId& id, const View& view, Version version);

  /// The last few are kept, until their object changes.
  LruCache<ObjectId, Unpacked> unpacked{kUnpackedKept};

  /// Makes the versions that `id` affects, and that someone has, independent of the volume. The rest are dropped.
  void freeze(const ObjectId& id);
  void forget(const ObjectId& id);
  void forgetUnfrozen(const ObjectId& id);
  /// Drops those that `id` affects and that read from a volume which another program has changed.
  void expire(const ObjectId& id, const Volume& volume);

 private:
  static constexpr std::size_t kBudget = 65536;
  static constexpr std::size_t kUnpackedKept = 16;

  struct Known {
    const View* view;
    std::weak_ptr<const Version> version;
    std::uint64_t number;  ///< Its key in recent_.
    bool frozen = false;
  };
  using ById = std::multimap<ObjectId, Known>;

  void drop(ById::iterator at) OS360_REQUIRES(mutex_);
  std::vector<ById::iterator> affectedBy(const ObjectId& id) OS360_REQUIRES(mutex_);

  Mutex mutex_;
  ById known_ OS360_GUARDED_BY(mutex_);
  std::uint64_t added_ OS360_GUARDED_BY(mutex_) = 0;
  /// Keeps alive those that nobody has open, since finding a size means reading the whole.
  LruCache<std::uint64_t, const Version> recent_{kBudget};
};

}  // namespace os360
