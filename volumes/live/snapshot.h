#pragma once

#include <set>
#include <unordered_map>

#include "volumes/journal/page_cache.h"
#include "volumes/live/write_history.h"

namespace os360 {

/// What the guest has changed of the tracks that were read.
struct GuestChanges {
  std::set<PageNumber> tracks;
  bool unknown = false;  ///< Any track may have changed.

  [[nodiscard]] bool empty() const { return tracks.empty() && !unknown; }
};

/// The tracks of a live disk as they all were at one moment.
///
/// That moment is the present for as long as the guest changes no track that has been served. After that it stays
/// where it is until advance(), and a track that has been written since cannot be served. For one thread at a time.
class Snapshot {
 public:
  /// A track that the guest has left alone for so long is taken to be finished.
  static constexpr std::chrono::milliseconds kSettleTime{200};

  explicit Snapshot(PageCache& cache) : cache_(cache) {}
  Snapshot(const Snapshot&) = delete;
  Snapshot& operator=(const Snapshot&) = delete;
  ~Snapshot() { dropAllPages(); }

  /// Takes in the purge list of a START.
  void hear(const PurgeList& list, LiveClock::time_point now);
  /// Says that any track may have changed, for a reason other than an overflow.
  void distrust();

  /// Null unless the track is in memory. Otherwise it counts as served.
  Page serve(PageNumber track);
  [[nodiscard]] bool has(PageNumber track) const { return cache_.pages.find(keyOf(track)) != nullptr; }
  /// Offers a track as it is now. Returns null, and keeps nothing, if it may have been otherwise at the moment.
  Page take(PageNumber track, Bytes image, const WriteHistory& history);
  /// Counts a page from take() as served.
  void noteServed(PageNumber track, const Bytes& image);
  void takeOwn(PageNumber track, const Page& page);
  void release(PageNumber track) { cache_.pages.erase(keyOf(track)); }

  /// Compares a track as it is now with what was served, and notes a difference. True if it was never served.
  bool confirm(PageNumber track, ByteView image);
  /// After an overflow, tells what has changed by reading every served track again, if they are no more than `most`.
  /// `read` gives nothing once it has taken too long.
  void resolveOverflow(std::size_t most, const std::function<std::optional<Bytes>(PageNumber)>& read);

  [[nodiscard]] const GuestChanges& changes() const { return changes_; }
  /// Makes the moment the present.
  GuestChanges advance();
  /// Whether a served track from `first` up to `end` may be part of a write that was still under way.
  [[nodiscard]] bool isUnsettled(PageNumber first, PageNumber end) const;

 private:
  /// A track's content during a run of overflows, which hide whether it is being written.
  struct Sighting {
    std::uint64_t checksum;
    LiveClock::time_point first;
  };

  [[nodiscard]] std::pair<std::uintptr_t, PageNumber> keyOf(PageNumber track) const {
    return {reinterpret_cast<std::uintptr_t>(this), track};
  }
  void dropAllPages() { cache_.pages.erase(keyOf(0), keyOf(~PageNumber{0})); }
  void keep(PageNumber track, const Page& page);
  void settle();
  [[nodiscard]] LiveClock::time_point unchangedSince(PageNumber track, ByteView image, const WriteHistory& history);

  PageCache& cache_;
  std::unordered_map<PageNumber, std::uint64_t> served_;  ///< With their checksums.
  std::set<PageNumber> readAhead_;                        ///< Taken, and not served yet.
  GuestChanges changes_;
  bool beyondResolving_ = false;  ///< The unknown changes cannot be worked out.
  std::set<PageNumber> newer_;    ///< Not served, and written since the moment.
  std::map<PageNumber, LiveClock::time_point> unsettled_;
  std::unordered_map<PageNumber, Sighting> sightings_;
  LiveClock::time_point lastHeard_;
};

}  // namespace os360
