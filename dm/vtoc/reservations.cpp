#include "dm/vtoc/reservations.h"

#include <algorithm>

namespace os360 {

void Reservations::add(Holder holder, const std::string& dsname, std::span<const TrackRange> ranges) {
  const Lock lock(mutex_);
  std::vector<TrackRange>& held = ranges_[{holder, dsname}];
  for (const TrackRange& range : ranges) {
    const auto same =
        std::find_if(held.begin(), held.end(), [&](TrackRange each) { return each.first == range.first; });
    if (same == held.end()) {
      held.push_back(range);
    } else {
      same->count = std::max(same->count, range.count);
    }
  }
}

void Reservations::release(Holder holder) {
  const Lock lock(mutex_);
  std::erase_if(ranges_, [holder](const auto& each) { return each.first.first == holder; });
}

bool Reservations::heldByOther(Holder holder, const std::string& dsname) const {
  const Lock lock(mutex_);
  return std::any_of(ranges_.begin(), ranges_.end(),
                     [&](const auto& each) { return each.first.first != holder && each.first.second == dsname; });
}

std::vector<TrackRange> Reservations::rangesExcept(const std::string& dsname) const {
  const Lock lock(mutex_);
  std::vector<TrackRange> all;
  for (const auto& [key, ranges] : ranges_) {
    if (key.second != dsname) all.insert(all.end(), ranges.begin(), ranges.end());
  }
  return all;
}

}  // namespace os360
