#include "dm/vtoc/space.h"

namespace os360 {

std::uint32_t totalTracks(std::span<const TrackRange> areas) {
  std::uint32_t total = 0;
  for (const TrackRange& area : areas) total += area.count;
  return total;
}

std::vector<TrackRange> chooseSpace(std::vector<TrackRange> free, const Geometry& geometry,
                                    const SpaceRequest& request) {
  const std::uint32_t unit = request.wholeCylinders ? geometry.heads() : 1;
  const auto roundUp = [unit](std::uint32_t tracks) { return narrow<std::uint32_t>(divideUp(tracks, unit) * unit); };
  for (TrackRange& area : free) {
    const std::uint32_t first = roundUp(area.first);
    area = {first, std::max(area.end() / unit * unit, first) - first};
  }
  std::erase_if(free, [](TrackRange area) { return area.count == 0; });
  std::stable_sort(free.begin(), free.end(), [](TrackRange a, TrackRange b) { return a.count < b.count; });
  std::uint32_t needed = roundUp(std::max(request.least, request.wanted));
  std::vector<TrackRange> chosen;
  while (needed > 0 && !free.empty() && chosen.size() < request.mostPieces) {
    // The smallest area that is enough, or else the largest.
    auto area = std::find_if(free.begin(), free.end() - 1, [needed](TrackRange each) { return each.count >= needed; });
    chosen.push_back({area->first, std::min(area->count, needed)});
    needed -= chosen.back().count;
    free.erase(area);
  }
  if (totalTracks(chosen) < request.least) chosen.clear();
  return chosen;
}

bool addSpace(Vtoc& vtoc, const Geometry& geometry, DataSetLabel& label, const SpaceRequest& request) {
  const std::uint32_t addressable =
      Ttr::kHighestTrack + 1 - std::min(totalTracks(label.extents, geometry), Ttr::kHighestTrack + 1);
  if (request.least > addressable) return false;
  SpaceRequest rest = request;
  rest.wanted = std::min(std::max(request.least, request.wanted), addressable);
  std::vector<TrackRange> free = vtoc.freeSpace();
  DataSetLabel grown = label;
  if (!label.extents.empty()) {
    const TrackRange last = label.extents.back().range(geometry);
    const auto behind =
        std::find_if(free.begin(), free.end(), [&](TrackRange area) { return area.first == last.end(); });
    if (behind != free.end() && (behind->count >= rest.wanted || !request.wholeCylinders)) {
      const std::uint32_t taken = std::min(behind->count, rest.wanted);
      grown.extents.back() =
          Extent::of({last.first, last.count + taken}, geometry, label.extents.back().type == Extent::Type::Cylinders);
      rest.least -= std::min(taken, rest.least);
      rest.wanted -= taken;
      free.erase(behind);
    }
  }
  // A fourth extent needs a DSCB of its own.
  const std::size_t used = label.extents.size() + (label.userLabels ? 1 : 0);
  const std::size_t most = used <= 3 && vtoc.freeSlots() <= (vtoc.find(label.name) ? 0U : 1U) ? 3 : kMostExtents;
  rest.mostPieces = std::min(request.mostPieces, most - std::min(used, most));
  const std::vector<TrackRange> pieces = chooseSpace(std::move(free), geometry, rest);
  if (pieces.empty() && rest.least > 0) return false;
  for (const TrackRange& piece : pieces) grown.extents.push_back(Extent::of(piece, geometry, request.wholeCylinders));
  vtoc.store(grown);
  label = std::move(grown);
  return true;
}

void releaseSpace(DataSetLabel& label, const Geometry& geometry, std::uint32_t keep) {
  std::vector<Extent> kept;
  for (Extent extent : label.extents) {
    if (keep == 0) break;
    const std::uint32_t count = std::min(keep, extent.tracks(geometry));
    extent.last = extent.trackAt(count - 1, geometry);
    if (extent.type == Extent::Type::Cylinders) extent.last.head = narrow<std::uint16_t>(geometry.heads() - 1);
    kept.push_back(extent);
    keep -= count;
  }
  label.extents = std::move(kept);
}

}  // namespace os360
