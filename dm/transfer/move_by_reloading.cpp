#include "dm/access/isam/loader.h"
#include "dm/access/isam/scanner.h"
#include "dm/transfer/move_methods.h"
#include "dm/transfer/record_spool.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kMostPrimeExtents = 5;

/// The cylinders of each area.
struct AreaSizes {
  std::uint32_t index = 0;
  std::uint32_t prime = 0;
  std::uint32_t overflow = 0;
};

/// Areas on the target that hold as much as the source's.
AreaSizes areasLike(const DataSetMove& move, const IndexedDataSet& source) {
  AreaSizes sizes;
  for (const IsamAreas::Area& area : source.areas.all()) {
    const bool index = area.extent.type == Extent::Type::Index;
    (area.prime() ? sizes.prime
     : index      ? sizes.index
                  : sizes.overflow) += move.tracksOnTarget(*area.volume, area.io.deb().tracks());
  }
  for (std::uint32_t* size : {&sizes.index, &sizes.prime, &sizes.overflow})
    *size = narrow<std::uint32_t>(divideUp(*size, move.target().geometry().heads()));
  // Indexes without an area of their own take a whole prime cylinder, however large that is.
  if (!move.keepsDeviceType() && sizes.index + sizes.overflow == 0 && source.state.levelCount > 0) ++sizes.prime;
  return sizes;
}

/// The cylinders that an index area needs, or 0 if there is none. Master indexes add less than the cylinder index
/// again.
std::uint32_t leastIndexArea(const AreaSizes& sizes, const DiskModel& model, std::size_t keyLength) {
  if (sizes.index == 0) return 0;
  const std::uint32_t perTrack = model.recordsPerTrack(keyLength, IndexPointer::kSize);
  return narrow<std::uint32_t>(divideUp(2 * sizes.prime / perTrack + Format2::kMostLevels, model.heads));
}

/// Gives `label` those areas in place of any it has, smaller where the volume lacks room. Returns the prime cylinders,
/// or 0 if some area gets none.
std::uint32_t allocateAreas(DiskVolume& volume, DataSetLabel& label, const AreaSizes& sizes) {
  const Geometry& geometry = volume.geometry();
  label.extents.clear();
  volume.vtoc().store(label);
  const auto take = [&](Extent::Type type, std::uint32_t cylinders, std::size_t mostPieces) {
    std::vector<TrackRange> pieces = chooseSpace(volume.vtoc().freeSpace(), geometry,
                                                 {geometry.heads(), cylinders * geometry.heads(), true, mostPieces});
    std::sort(pieces.begin(), pieces.end());
    auto place = std::find_if(label.extents.begin(), label.extents.end(),
                              [](const Extent& extent) { return extent.type == Extent::Type::Overflow; });
    for (const TrackRange& piece : pieces)
      place = label.extents.insert(place, {type, geometry.trackAt(piece.first), geometry.trackAt(piece.end() - 1)}) + 1;
    volume.vtoc().store(label);
    return totalTracks(pieces) / geometry.heads();
  };
  if (sizes.index > 0 && take(Extent::Type::Index, sizes.index, 1) == 0) return 0;
  if (sizes.overflow > 0 && take(Extent::Type::Overflow, sizes.overflow, 1) == 0) return 0;
  return sizes.prime > 0 ? take(Extent::Type::Data, sizes.prime, kMostPrimeExtents) : 0;
}

/// Returns nothing if all of `records` are loaded, and otherwise the position that the load reached.
std::optional<std::uint64_t> loadOrReach(DiskVolume& volume, const DataSetLabel& label, const RecordSpool& records) {
  const auto forOutput = [](Ucb& ucb, std::vector<Extent> extents) {
    return Deb(ucb, std::move(extents), Deb::Rights::Output);
  };
  Loader loader(IndexedDataSet(volume, label, forOutput), Loader::Start::Afresh);
  Bytes record;
  for (std::uint64_t position = 0; records.read(position, record);) {
    if (!loader.put(record)) return position;
  }
  loader.finish();
  return std::nullopt;
}

}  // namespace

void moveByReloading(DataSetMove& move) {
  DiskVolume& target = move.target();
  const IndexedDataSet source(*move.parts().front().volume, move.source());
  source.requireFinished();
  const IsamFormat format{move.formatOnTarget(), source.format.rkp, source.format.optcd};
  try {
    if (source.state.loaded()) requireLoadable(format, source.state.cylofl, target.model());
  } catch (const Error& error) {
    fail(Fault::NotPermitted, "{}; move {} to a {}", error.what(), source.name(), source.primeModel().type());
  }
  RecordSpool records;
  Scanner scanner(source);
  while (const auto next = scanner.next()) {
    if (!format.isDeleted(next->record)) records.add(next->record);
  }

  AreaSizes sizes = areasLike(move, source);
  const auto leastIndex = [&] { return leastIndexArea(sizes, target.model(), format.keylen); };
  if (!move.keepsDeviceType()) sizes.index = std::max(sizes.index, leastIndex());
  DataSetLabel label = move.replaceSource();
  label.format = static_cast<const Format&>(format);
  label.format2 = Format2::unloaded(source.state.cylofl, source.state.ntm).encode();
  while (true) {
    const std::uint32_t prime = allocateAreas(target, label, sizes);
    std::optional<std::uint64_t> reached;
    if (prime > 0 && source.state.loaded()) reached = loadOrReach(target, label, records);
    if (prime > 0 && !reached) break;
    if (prime == sizes.prime && reached) {
      // The records of the overflow areas now lie in the prime area too.
      const std::uint64_t estimate = divideUp(prime * records.bytes(), *reached);
      sizes.prime = narrow<std::uint32_t>(std::clamp<std::uint64_t>(estimate, prime + 1, 2 * prime));
      sizes.index = std::max(sizes.index, leastIndex());
    } else if (sizes.index > leastIndex()) {
      sizes.index = leastIndex();
    } else if (sizes.overflow > 1) {
      sizes.overflow /= 2;
    } else {
      label.extents.clear();
      target.vtoc().store(label);
      move.failForRoom("more whole cylinders than there are");
    }
  }
  move.finish(target.vtoc().obtain(label.name));
}

}  // namespace os360
