#pragma once

#include "fs/store/change.h"
#include "volumes/live/live_disk.h"

namespace os360 {

/// Keeps all that the store and the kernel know of live disks true to what the guest writes. Thread-safe.
class GuestFollower {
 public:
  /// The tries of one piece of work that the guest has overtaken.
  struct Tries {
    unsigned count = 0;
    LiveClock::time_point first;
  };

  explicit GuestFollower(Store& store);
  GuestFollower(const GuestFollower&) = delete;
  GuestFollower& operator=(const GuestFollower&) = delete;
  ~GuestFollower();

  /// Has `check` called whenever the guest has closed the member's library after writing, until it returns false or the
  /// save is no longer among the latest.
  void watchSaved(const ObjectId& member, std::function<bool(Access&)> check);

  /// Makes ready for another try, or throws Fault::Busy if there have been enough. The caller holds no volume.
  void prepareRetry(const OvertakenByGuest& overtaken, Tries& tries);

 private:
  /// Moves the disk on to the present, and publishes what has changed.
  void follow(DiskVolume& disk);

  void checkSavedIn(Access& access, const ObjectId& library);

  Store& store_;
  Mutex mutex_;
  std::list<std::pair<ObjectId, std::function<bool(Access&)>>> saved_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
