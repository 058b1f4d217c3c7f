#pragma once

#include "catalog/search/catalogs.h"
#include "dm/system/passwords.h"
#include "dm/system/system.h"
#include "fs/store/volume_locks.h"

namespace os360 {

class Store;

/// Thrown when a volume cannot be had while others are held. The Store then starts the work again with all of them,
/// so nothing else may catch it.
struct VolumeInUse {
  VolumeLocks::Volumes needed;
};

/// One user's reading of the volumes. No change is seen in a volume from hold() until the Access ends. What is read of
/// a volume that is not held may be part of a change that will be undone, and serves only as a hint.
class Access {
 public:
  Access(Store& store, UserId user) : Access(store, user, VolumeLocks::Mode::Read) {}
  Access(const Access&) = delete;
  Access& operator=(const Access&) = delete;
  ~Access();

  [[nodiscard]] Store& store() const { return store_; }
  [[nodiscard]] System& system() const;
  [[nodiscard]] UserId user() const { return user_; }

  /// Whether it is a Change, which may see what it has not committed yet.
  [[nodiscard]] bool changes() const { return mode_ == VolumeLocks::Mode::Change; }

  /// Whether it has been started again so often that it must no longer wait for a live disk's guest to pause.
  [[nodiscard]] bool isImpatient() const { return isImpatient_; }

  void hold(const Volume& volume) { take(&volume); }
  /// Must come before any hold().
  void holdAll(const VolumeLocks::Volumes& volumes);
  /// Holds a disk by its name; throws Fault::NotMounted.
  DiskVolume& disk(std::string_view name);
  /// Holds the catalog, but not its volumes, so that a long save on one of them holds up no search. Throws if there is
  /// none.
  Catalogs& catalog();

 protected:
  Access(Store& store, UserId user, VolumeLocks::Mode mode) : store_(store), user_(user), mode_(mode) {}

 private:
  friend class Store;

  void take(const Volume* volume);

  Store& store_;
  UserId user_;
  VolumeLocks::Mode mode_;
  VolumeLocks::Volumes held_;
  std::chrono::steady_clock::time_point started_;
  bool isImpatient_ = false;
};

}  // namespace os360
