#include "volumes/live/pending_tracks.h"

#include "volumes/base/error.h"

namespace os360 {

bool PendingTracks::mayWrite(PageNumber track) const {
  const auto holdsIt = [track](const TrackSpan& span) { return span.contains(track); };
  return std::any_of(permits_.begin(), permits_.end(), [&](const WritePermit& permit) {
    return permit.label == track || std::any_of(permit.dataSet.begin(), permit.dataSet.end(), holdsIt);
  });
}

// A track arrives whole or not at all, so writes to one track that follow each other can go as one.
void PendingTracks::write(PageNumber track, Bytes image) {
  if (writes_.empty() || writes_.back().first != track) writes_.emplace_back(track, nullptr);
  latest_[track] = writes_.back().second = std::make_shared<const Bytes>(std::move(image));
}

std::set<PageNumber> PendingTracks::tracksReliedOn() const {
  std::set<PageNumber> tracks;
  for (const WritePermit& permit : permits_) tracks.insert(permit.lookAgainAt.begin(), permit.lookAgainAt.end());
  for (const auto& [track, page] : latest_) tracks.insert(track);
  return tracks;
}

void PendingTracks::send(SharedDevice& device, std::map<PageNumber, Page> present,
                         const std::function<void(PageNumber, const Bytes&)>& sending) const {
  std::optional<PageNumber> last;
  for (const auto& [track, page] : writes_) {
    const Page before = std::exchange(present.at(track), page);
    if (*before == *page) continue;
    const auto from = std::mismatch(page->begin(), page->end(), before->begin(), before->end()).first;
    sending(track, *page);
    device.write(track, narrow<std::size_t>(from - page->begin()), {from, page->end()});
    last = track;
  }
  if (!last) return;
  // Hercules stores a plain image's track, and corrects its length, only when it turns to another. It tells of a
  // failure only if that is a READ.
  device.read(*last == 0 ? 1 : 0);
  if (device.read(*last) != *present.at(*last))
    fail(Fault::ReadOnly, "Hercules has not kept what was written, and may have the disk with the option fakewrite");
}

}  // namespace os360
