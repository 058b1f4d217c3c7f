#include "dm/job/isam_allocation.h"

#include "dm/indexed/format2.h"
#include "dm/indexed/layout.h"
#include "dm/job/allocation.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kMostPrimePieces = 5;

Extent::Type areaNamed(const std::string& member) {
  if (member == "INDEX") return Extent::Type::Index;
  if (member == "OVFLOW") return Extent::Type::Overflow;
  if (!member.empty() && member != "PRIME")
    fail(Fault::Invalid, "an indexed sequential data set has the areas INDEX, PRIME and OVFLOW, not {}", member);
  return Extent::Type::Data;
}

/// Adds extents to `label` from `free`.
bool addCylinders(DataSetLabel& label, const Geometry& geometry, std::vector<TrackRange> free, Extent::Type type,
                  std::uint32_t cylinders, std::size_t mostPieces = kMostPrimePieces) {
  if (cylinders > geometry.cylinders) return false;
  const std::size_t pieces = std::min(type == Extent::Type::Data ? mostPieces : 1,
                                      kMostExtents - std::min(label.extents.size(), kMostExtents));
  std::vector<TrackRange> chosen =
      chooseSpace(std::move(free), geometry, {cylinders * geometry.heads(), 0, true, pieces});
  std::sort(chosen.begin(), chosen.end());
  for (const TrackRange& range : chosen)
    label.extents.push_back({type, geometry.trackAt(range.first), geometry.trackAt(range.end() - 1)});
  return !chosen.empty();
}

/// Lengthens the last extent of one type, so that all of that type have `cylinders` cylinders.
bool lengthenArea(IndexedPart& part, Extent::Type type, std::uint32_t cylinders) {
  const Geometry& geometry = part.volume->geometry();
  Extent* last = nullptr;
  std::uint32_t tracks = 0;
  for (Extent& extent : part.label.extents) {
    if (extent.type == type) tracks += (last = &extent)->tracks(geometry);
  }
  if (last == nullptr || tracks >= cylinders * geometry.heads()) return false;
  const TrackRange wanted{last->range(geometry).end(), cylinders * geometry.heads() - tracks};
  if (!without({wanted}, part.volume->vtoc().freeSpace()).empty()) return false;
  last->last = geometry.trackAt(wanted.end() - 1);
  part.volume->vtoc().store(part.label);
  return true;
}

/// Carves an index out of the middle of the last extent.
void embedIndex(DataSetLabel& label, const Geometry& geometry, std::uint32_t cylinders) {
  const TrackRange whole = label.extents.back().range(geometry);
  const std::uint32_t indexTracks = cylinders * geometry.heads();
  if (whole.count < indexTracks + 2 * geometry.heads())
    fail(Fault::NoSpace, "an embedded index needs a prime cylinder on either side of it");
  const std::uint32_t start =
      whole.first +
      narrow<std::uint32_t>(divideUp((whole.count - indexTracks) / geometry.heads(), 2)) * geometry.heads();
  const Extent rest{Extent::Type::Data, geometry.trackAt(start + indexTracks), label.extents.back().last};
  label.extents.back().last = geometry.trackAt(start - 1);
  label.extents.insert(label.extents.begin(),
                       {Extent::Type::Index, geometry.trackAt(start), geometry.trackAt(start + indexTracks - 1)});
  label.extents.push_back(rest);
}

/// The parts that earlier DD statements have allocated, if any.
std::vector<IndexedPart> earlierParts(DiskVolume& volume, const Dd& dd) {
  std::vector<DiskVolume*> disks = volume.system().disks();
  disks.insert(disks.begin(), &volume);
  for (DiskVolume* disk : dd.member.empty() ? std::vector<DiskVolume*>() : disks) {
    const auto label = disk->vtoc().find(dd.dsname);
    if (label && label->format2 && Format2::decode(*label->format2).neverOpened()) return indexedParts(*disk, *label);
  }
  return {};
}

IndexedPart& partOn(DiskVolume& volume, std::vector<IndexedPart>& parts, const Dd& dd) {
  volume.requireWritable();
  const auto found =
      std::find_if(parts.begin(), parts.end(), [&](const IndexedPart& part) { return part.volume == &volume; });
  if (found != parts.end()) return *found;
  if (volume.vtoc().find(dd.dsname)) fail(Fault::Exists, "{} already exists on {}", dd.dsname, volume.name());
  DataSetLabel label = newLabel(volume, dd);
  label.lastVolume = false;
  label.trackBalance = 0;
  label.secondaryUnit = SpaceUnit::Cylinders;
  label.secondary = 0;
  label.volumeSequence = narrow<std::uint16_t>(parts.size() + 1);
  if (parts.empty()) {
    label.format2 = Format2::unloaded(dd.dcb.cylofl.value_or(0), dd.dcb.ntm.value_or(0)).encode();
  } else {
    label.firstSerial = parts.front().volume->serial();
  }
  return parts.emplace_back(IndexedPart{&volume, std::move(label)});
}

}  // namespace

DataSetLabel allocateIndexed(DiskVolume& volume, const Dd& dd) {
  Transaction transaction(volume.system().media());
  const Extent::Type type = areaNamed(dd.member);
  if (dd.dcb.keylen && dd.dcb.lrecl)
    requireLoadable(completedFormat(dd.dcb, volume.model()), dd.dcb.cylofl.value_or(0), volume.model());
  std::vector<IndexedPart> parts = earlierParts(volume, dd);
  std::vector<DiskVolume*> disks{&volume};
  for (std::size_t i = 1; type == Extent::Type::Data && i < dd.volumes.size(); ++i)
    disks.push_back(&volume.system().disk(dd.volumes[i]));
  const Space space = dd.space.value_or(Space{SpaceUnit::Cylinders, 1});
  for (DiskVolume* disk : disks) {
    const Geometry& geometry = disk->geometry();
    DataSetLabel& label = partOn(*disk, parts, dd).label;
    if (std::any_of(label.extents.begin(), label.extents.end(),
                    [&](const Extent& extent) { return extent.type == type; }))
      fail(Fault::Exists, "{} already has that area on {}", dd.dsname, disk->name());
    const std::uint32_t embedded =
        type == Extent::Type::Data && disk == &volume ? std::min(space.directoryBlocks, geometry.cylinders) : 0;
    const std::uint32_t cylinders =
        std::max(1U, narrow<std::uint32_t>(divideUp(tracksFor(space, space.primary, geometry), geometry.heads()))) +
        embedded;
    if (!addCylinders(label, geometry, disk->vtoc().freeSpace(), type, cylinders))
      fail(Fault::NoSpace, "volume {} has no room for {} whole cylinders ({} tracks are free)", disk->name(), cylinders,
           totalTracks(disk->vtoc().freeSpace()));
    if (embedded > 0) embedIndex(label, geometry, embedded);
  }
  for (auto& [disk, label] : parts) {
    if (type == Extent::Type::Overflow) label.optcd |= IsamFormat::kIndependentOverflow;
    disk->vtoc().store(label);
  }
  transaction.commit();
  return volume.vtoc().obtain(dd.dsname);
}

std::vector<std::string> indexedVolumes(DiskVolume& volume, const DataSetLabel& label) {
  try {
    // Only the Format 2 shows that a last volume is missing.
    static_cast<void>(IndexedDataSet(volume, label));
  } catch (const Error& error) {
    if (error.fault() == Fault::NotMounted) throw;
  }
  std::vector<std::string> names;
  for (const IndexedPart& part : indexedParts(volume, label)) names.push_back(part.volume->name());
  return names;
}

bool resizeArea(IndexedPart& part, Extent::Type type, std::uint32_t cylinders) {
  if (lengthenArea(part, type, cylinders)) return true;
  if (part.label.unmovable) return false;
  Vtoc& vtoc = part.volume->vtoc();
  DataSetLabel label = part.label;
  const auto first = std::find_if(label.extents.begin(), label.extents.end(),
                                  [&](const Extent& extent) { return extent.type == type; }) -
                     label.extents.begin();
  std::erase_if(label.extents, [&](const Extent& extent) { return extent.type == type; });
  const auto others = narrow<std::ptrdiff_t>(label.extents.size());
  vtoc.store(label);
  const std::size_t pieces = std::max<std::size_t>(part.label.extents.size() - label.extents.size(), 1);
  const bool found = addCylinders(label, part.volume->geometry(), vtoc.freeSpace(), type, cylinders, pieces);
  std::rotate(label.extents.begin() + first, label.extents.begin() + others, label.extents.end());
  if (found) part.label = std::move(label);
  vtoc.store(part.label);
  return found;
}

}  // namespace os360
