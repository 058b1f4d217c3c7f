#include "volumes/live/snapshot.h"

#include "volumes/base/compression.h"

namespace os360 {

namespace {

constexpr std::size_t kPageOverhead = 256;

}  // namespace

void Snapshot::hear(const PurgeList& list, LiveClock::time_point now) {
  lastHeard_ = now;
  if (list.overflowed) {
    for (const PageNumber track : std::exchange(readAhead_, {})) release(track);
    // Tracks that were never served cannot be compared with anything, so only the present could be trusted.
    beyondResolving_ = beyondResolving_ || !changes_.tracks.empty();
    changes_.unknown = changes_.unknown || !served_.empty();
  }
  for (const PageNumber track : list.tracks) {
    if (served_.contains(track)) changes_.tracks.insert(track);
  }
  for (const PageNumber track : list.tracks) {
    if (served_.contains(track)) continue;
    release(track);
    readAhead_.erase(track);
    unsettled_.erase(track);
    if (!changes_.empty()) newer_.insert(track);
  }
  settle();
}

void Snapshot::settle() {
  if (changes_.unknown) return;
  std::erase_if(unsettled_, [this](const auto& each) {
    return each.second + kSettleTime <= lastHeard_ && !changes_.tracks.contains(each.first);
  });
}

void Snapshot::distrust() {
  for (const PageNumber track : std::exchange(readAhead_, {})) release(track);
  changes_.unknown = beyondResolving_ = true;
}

Page Snapshot::serve(PageNumber track) {
  Page page = cache_.pages.find(keyOf(track));
  if (page) noteServed(track, *page);
  return page;
}

void Snapshot::noteServed(PageNumber track, const Bytes& image) {
  if (readAhead_.erase(track) > 0) served_[track] = checksum(image);
}

void Snapshot::keep(PageNumber track, const Page& page) {
  cache_.pages.insert(keyOf(track), page, page->capacity() + kPageOverhead);
}

LiveClock::time_point Snapshot::unchangedSince(PageNumber track, ByteView image, const WriteHistory& history) {
  LiveClock::time_point overflow = history.lastOverflow();
  if (overflow + kSettleTime > lastHeard_) {
    const Sighting now{checksum(image), overflow};
    Sighting& known = sightings_.try_emplace(track, now).first->second;
    if (known.checksum != now.checksum) known = now;
    overflow = known.first;
  } else if (!sightings_.empty()) {
    sightings_.clear();
  }
  return std::max(overflow, history.lastByGuest(track));
}

Page Snapshot::take(PageNumber track, Bytes image, const WriteHistory& history) {
  if (served_.contains(track)) {
    if (!confirm(track, image)) return nullptr;
  } else {
    if (changes_.unknown || newer_.contains(track)) return nullptr;
    readAhead_.insert(track);
    if (const auto since = unchangedSince(track, image, history); since + kSettleTime > lastHeard_)
      unsettled_[track] = since;
  }
  auto page = std::make_shared<const Bytes>(std::move(image));
  keep(track, page);
  return page;
}

void Snapshot::takeOwn(PageNumber track, const Page& page) {
  readAhead_.erase(track);
  served_[track] = checksum(*page);
  keep(track, page);
}

bool Snapshot::confirm(PageNumber track, ByteView image) {
  const auto found = served_.find(track);
  if (found == served_.end() || found->second == checksum(image)) return true;
  // No list has named it, so the lists cannot be relied on: the operator may have dropped a shadow file.
  if (!changes_.unknown && !changes_.tracks.contains(track)) distrust();
  return false;
}

void Snapshot::resolveOverflow(std::size_t most, const std::function<std::optional<Bytes>(PageNumber)>& read) {
  if (!changes_.unknown || beyondResolving_ || served_.size() > most) return;
  for (const auto& [track, sum] : served_) {
    const auto image = read(track);
    beyondResolving_ = !image || checksum(*image) != sum;
    if (beyondResolving_) return;
  }
  // All that was served is as it was, so the present is as good a moment as the old one.
  changes_ = {};
  newer_.clear();
  settle();
}

GuestChanges Snapshot::advance() {
  if (changes_.unknown) {
    dropAllPages();
    served_.clear();
    readAhead_.clear();
    unsettled_.clear();
  }
  for (const PageNumber track : changes_.tracks) {
    release(track);
    served_.erase(track);
    unsettled_.erase(track);
  }
  newer_.clear();
  beyondResolving_ = false;
  return std::exchange(changes_, {});
}

bool Snapshot::isUnsettled(PageNumber first, PageNumber end) const {
  for (auto at = unsettled_.lower_bound(first); at != unsettled_.end() && at->first < end; ++at) {
    if (served_.contains(at->first)) return true;
  }
  return false;
}

}  // namespace os360
