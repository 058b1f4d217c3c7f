#include "volumes/live/write_history.h"

namespace os360 {

void WriteHistory::hear(const PurgeList& list, LiveClock::time_point now) {
  if (list.overflowed) lastOverflow_ = now;
  for (const PageNumber track : list.tracks) tracks_[track].guest = {now, std::time(nullptr)};
}

WriteHistory::GuestWrite WriteHistory::lastByGuest(PageNumber first, PageNumber end) const {
  GuestWrite last;
  for (auto at = tracks_.lower_bound(first); at != tracks_.end() && at->first < end; ++at) {
    if (at->second.guest.heard > last.heard) last = at->second.guest;
  }
  return last;
}

LiveClock::time_point WriteHistory::lastByUs(PageNumber track) const {
  const auto found = tracks_.find(track);
  return found != tracks_.end() ? found->second.own : kNever;
}

}  // namespace os360
