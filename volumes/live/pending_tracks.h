#pragma once

#include <map>
#include <set>

#include "volumes/live/shared_device.h"

namespace os360 {

/// Tracks from `first` up to `end`.
struct TrackSpan {
  PageNumber first = 0;
  PageNumber end = 0;

  [[nodiscard]] bool contains(PageNumber track) const { return first <= track && track < end; }
};

/// What a transaction may write on a live disk, and what must still be as it was read.
struct WritePermit {
  std::vector<TrackSpan> dataSet;
  LiveClock::time_point quietSince;  ///< It may write the data set only if the guest has not since then.
  PageNumber label = 0;              ///< The track of the VTOC that it may write.
  std::vector<PageNumber> lookAgainAt;
};

/// An open transaction on a live disk. No journal can make it whole after a cut, so it keeps its writes in the order in
/// which they were made, and sends them so. For one thread at a time.
class PendingTracks {
 public:
  [[nodiscard]] bool empty() const { return permits_.empty(); }
  [[nodiscard]] bool hasWrites() const { return !writes_.empty(); }
  [[nodiscard]] const std::vector<WritePermit>& permits() const { return permits_; }
  void add(WritePermit permit) { permits_.push_back(std::move(permit)); }
  [[nodiscard]] bool mayWrite(PageNumber track) const;

  void write(PageNumber track, Bytes image);
  /// The latest of each track that has been written.
  [[nodiscard]] const std::map<PageNumber, Page>& pages() const { return latest_; }
  /// The tracks to be read again before any is written.
  [[nodiscard]] std::set<PageNumber> tracksReliedOn() const;

  /// Writes all that differs from `present`, which has each of pages() as it is on the disk, and reads the last back.
  /// `sending` hears of each track before it goes.
  void send(SharedDevice& device, std::map<PageNumber, Page> present,
            const std::function<void(PageNumber, const Bytes&)>& sending) const;

 private:
  std::vector<WritePermit> permits_;
  std::vector<std::pair<PageNumber, Page>> writes_;
  std::map<PageNumber, Page> latest_;
};

}  // namespace os360
