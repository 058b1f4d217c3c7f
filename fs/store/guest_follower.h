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

  /// Has `check` called whenever the guest has written the member's library and gone quiet, until it returns false or
  /// the save is no longer among the latest.
  void watchSaved(const ObjectId& member, std::function<bool(Access&)> check);

  /// Makes ready for another try, or throws Fault::Busy if there have been enough. The caller holds no volume.
  void prepareRetry(const OvertakenByGuest& overtaken, Tries& tries);

 private:
  /// Moves the disk on to the present, and publishes what has changed.
  void follow(DiskVolume& disk);

  /// Returns false if some of the checks that are due must wait.
  bool checkSaves(DiskVolume& disk);

  struct Save {
    std::uint64_t number;
    ObjectId member;
    std::function<bool(Access&)> check;
    bool isDue = false;
  };

  Store& store_;
  Mutex mutex_;
  std::list<Save> saves_ OS360_GUARDED_BY(mutex_);
  std::uint64_t savesSoFar_ OS360_GUARDED_BY(mutex_) = 0;
};

}  // namespace os360
