#include "dm/vtoc/space.h"

#include <fmt/core.h>

namespace os360 {

namespace {

/// The data extents that a label has room for. A fourth needs a DSCB of its own.
std::size_t mostExtentsOf(Vtoc& vtoc, const DataSetLabel& label) {
  const std::size_t forLabels = label.userLabels ? 1 : 0;
  const bool onlyFormat1 =
      label.extents.size() + forLabels <= 3 && vtoc.freeSlots() <= (vtoc.find(label.name) ? 0U : 1U);
  return (onlyFormat1 ? 3 : kMostExtents) - forLabels;
}

}  // namespace

std::vector<TrackRange> rangesOf(const DataSetLabel& label, const Geometry& geometry) {
  std::vector<TrackRange> ranges;
  for (const Extent& extent : label.extents) {
    if (extent.isValidOn(geometry)) ranges.push_back(extent.range(geometry));
  }
  if (label.userLabels && label.userLabels->isValidOn(geometry)) ranges.push_back(label.userLabels->range(geometry));
  return ranges;
}

std::vector<TrackRange> without(std::vector<TrackRange> areas, std::vector<TrackRange> taken) {
  std::sort(areas.begin(), areas.end());
  std::sort(taken.begin(), taken.end());
  std::vector<TrackRange> left;
  const auto keep = [&left](std::uint32_t first, std::uint32_t end) {
    if (first >= end) return;
    if (left.empty() || left.back().end() < first) left.push_back({first, 0});
    left.back().count = std::max(left.back().end(), end) - left.back().first;
  };
  for (const TrackRange& area : areas) {
    std::uint32_t next = area.first;
    for (const TrackRange& gap : taken) {
      keep(next, std::min(gap.first, area.end()));
      next = std::max(next, gap.end());
    }
    keep(next, area.end());
  }
  return left;
}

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

std::optional<DataSetLabel> withMoreSpace(Vtoc& vtoc, const Geometry& geometry, DataSetLabel label,
                                          const SpaceRequest& request) {
  const std::uint32_t addressable =
      Ttr::kHighestTrack + 1 - std::min(totalTracks(label.extents, geometry), Ttr::kHighestTrack + 1);
  if (request.least > addressable) return std::nullopt;
  SpaceRequest rest = request;
  rest.wanted = std::min(std::max(request.least, request.wanted), addressable);
  std::vector<TrackRange> free = vtoc.freeSpaceFor(label);
  if (!label.extents.empty()) {
    const TrackRange last = label.extents.back().range(geometry);
    const auto behind =
        std::find_if(free.begin(), free.end(), [&](TrackRange area) { return area.first == last.end(); });
    if (behind != free.end() && (behind->count >= rest.wanted || !request.wholeCylinders)) {
      const std::uint32_t taken = std::min(behind->count, rest.wanted);
      label.extents.back() =
          Extent::of({last.first, last.count + taken}, geometry, label.extents.back().type == Extent::Type::Cylinders);
      rest.least -= std::min(taken, rest.least);
      rest.wanted -= taken;
      free.erase(behind);
    }
  }
  const std::size_t used = label.extents.size();
  const bool extendable = label.secondary > 0 || request.secondaryGiven || used == 0;
  const std::size_t most = extendable ? mostExtentsOf(vtoc, label) : used;
  rest.mostPieces = std::min(request.mostPieces, most - std::min(used, most));
  const std::vector<TrackRange> pieces = chooseSpace(std::move(free), geometry, rest);
  if (pieces.empty() && rest.least > 0) return std::nullopt;
  for (const TrackRange& piece : pieces) label.extents.push_back(Extent::of(piece, geometry, request.wholeCylinders));
  return label;
}

bool addSpace(Vtoc& vtoc, const Geometry& geometry, DataSetLabel& label, const SpaceRequest& request) {
  auto grown = withMoreSpace(vtoc, geometry, label, request);
  if (!grown) return false;
  vtoc.store(*grown);
  label = std::move(*grown);
  return true;
}

std::optional<DataSetLabel> placedAnew(Vtoc& vtoc, const Geometry& geometry, DataSetLabel label, std::uint32_t least,
                                       std::uint32_t wanted) {
  if (least > Ttr::kHighestTrack + 1) return std::nullopt;
  wanted = std::min(std::max(least, wanted), Ttr::kHighestTrack + 1);
  const std::size_t most =
      label.secondary > 0 ? mostExtentsOf(vtoc, label) : std::max<std::size_t>(label.extents.size(), 1);
  const bool onCylinders = !label.extents.empty() && label.extents.front().type == Extent::Type::Cylinders;
  label.extents.clear();
  const std::vector<TrackRange> free = vtoc.freeSpaceFor(label);
  // It stays on cylinder boundaries if that costs it nothing.
  const bool fitsOnCylinders = onCylinders && wanted + geometry.heads() <= Ttr::kHighestTrack &&
                               !chooseSpace(free, geometry, {wanted, 0, true, 1}).empty();
  for (const TrackRange& piece : chooseSpace(free, geometry, {least, wanted, fitsOnCylinders, most}))
    label.extents.push_back(Extent::of(piece, geometry, fitsOnCylinders));
  if (label.extents.empty()) return std::nullopt;
  return label;
}

std::string whyNoSecondaryStops(const DataSetLabel& label, const std::string& volume) {
  return fmt::format(
      "its secondary quantity is 0, so it may not get another extent; the tracks behind it are not free, and {}",
      label.unmovable ? "it is marked unmovable; remove the data set that follows it"
      : label.format.recfm.trackOverflow() && label.dsorg != Dsorg::Partitioned
          ? "track overflow keeps it from being moved; remove the data set that follows it"
          : fmt::format("no free area on {} is large enough to move it to; remove other data sets", volume));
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
