#include "dm/vsam/definition.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::uint32_t kSmallestInterval = 512;
constexpr std::uint32_t kLargestInterval = 32768;
constexpr std::uint16_t kLongestVsamKey = 255;
/// A track's records are numbered in one byte.
constexpr std::uint16_t kMostBlocksOnTrack = 255;

}  // namespace

void ComponentDefinition::validate() const {
  if (intervalSize < kSmallestInterval || intervalSize > kLargestInterval || intervalsPerArea == 0)
    fail(Fault::Corrupt, "the catalog gives {} control intervals of {} bytes, {} to an area", name, intervalSize,
         intervalsPerArea);
  for (const ComponentPart& part : parts) {
    if (part.extents.empty()) continue;
    if (part.blockSize < kSmallestInterval || intervalSize % part.blockSize != 0 || part.blocksPerTrack == 0 ||
        part.blocksPerTrack > kMostBlocksOnTrack || part.tracksPerArea == 0)
      fail(Fault::Corrupt, "the catalog gives {} blocks of {} bytes, {} to a track, and areas of {} tracks", name,
           part.blockSize, part.blocksPerTrack, part.tracksPerArea);
  }
}

std::string_view clusterKindText(ClusterKind kind) {
  return kind == ClusterKind::KeySequenced ? "KSDS" : kind == ClusterKind::EntrySequenced ? "ESDS" : "RRDS";
}

void ClusterDefinition::validate() const {
  data.validate();
  if (index) index->validate();
  if (kind == ClusterKind::KeySequenced && (!index || keyLength == 0 || keyLength > kLongestVsamKey))
    fail(Fault::Corrupt, "the catalog gives {} no index, or keys of {} bytes", name, keyLength);
  if (kind == ClusterKind::RelativeRecord && (slotsPerInterval == 0 || longestRecord == 0 ||
                                              std::uint64_t{slotsPerInterval} * longestRecord > data.intervalSize))
    fail(Fault::Corrupt, "the catalog gives {} {} slots of {} bytes in a control interval of {}", name,
         slotsPerInterval, longestRecord, data.intervalSize);
  if (base && (kind != ClusterKind::KeySequenced || base->kind == ClusterKind::RelativeRecord))
    fail(Fault::Corrupt, "the path {} does not lead through an alternate index to keyed or addressed records", name);
}

std::vector<const ComponentPart*> ClusterDefinition::volumes() const {
  std::vector<const ComponentPart*> found;
  const auto add = [&found](const ComponentDefinition& component) {
    for (const ComponentPart& part : component.parts) {
      if (!part.extents.empty() && std::ranges::find(found, part.volume, &ComponentPart::volume) == found.end())
        found.push_back(&part);
    }
  };
  for (const ClusterDefinition* each : {&records(), this}) {
    add(each->data);
    if (each->index) add(*each->index);
  }
  return found;
}

}  // namespace os360
