#pragma once

#include <ctime>
#include <map>

#include "volumes/live/shared_device.h"

namespace os360 {

/// When each track of a live disk was last written, as far as the purge lists have told. "The guest" is anyone else.
class WriteHistory {
 public:
  /// Stands for no time since the disk was attached.
  static constexpr LiveClock::time_point kNever = LiveClock::time_point::min();

  struct GuestWrite {
    LiveClock::time_point heard = kNever;
    std::time_t byCalendar = 0;
  };

  void hear(const PurgeList& list, LiveClock::time_point now);
  void noteOwn(PageNumber track, LiveClock::time_point now) { tracks_[track].own = now; }

  /// The guest's latest to a track from `first` up to `end`.
  [[nodiscard]] GuestWrite lastByGuest(PageNumber first, PageNumber end) const;
  [[nodiscard]] LiveClock::time_point lastByGuest(PageNumber track) const {
    return lastByGuest(track, track + 1).heard;
  }
  [[nodiscard]] LiveClock::time_point lastByUs(PageNumber track) const;
  /// When the guest last wrote more tracks than a list holds, and so may have written any.
  [[nodiscard]] LiveClock::time_point lastOverflow() const { return lastOverflow_; }

 private:
  struct Track {
    GuestWrite guest;
    LiveClock::time_point own = kNever;
  };

  std::map<PageNumber, Track> tracks_;
  LiveClock::time_point lastOverflow_ = kNever;
};

}  // namespace os360
