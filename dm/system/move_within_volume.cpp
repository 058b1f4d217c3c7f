#include "dm/system/move_within_volume.h"

#include "dm/base/capacity_record.h"
#include "dm/vtoc/space.h"
#include "volumes/host/spool.h"

namespace os360 {

namespace {

/// A track's records without their keys and data, which wait in a spool.
struct TrackOutline {
  std::vector<Count> counts;
  std::optional<CapacityRecord> capacity;
};

TrackOutline takeTrack(const TrackIo& io, std::uint32_t track, bool direct, Spool& spool) {
  TrackOutline outline;
  for (const DiskRecord& record : io.readTrack(track)) {
    outline.counts.push_back({{{}, record.address.record},
                              narrow<std::uint8_t>(record.key.size()),
                              narrow<std::uint16_t>(record.data.size())});
    spool.append(record.key);
    spool.append(record.data);
  }
  if (direct)
    outline.capacity =
        CapacityRecord::decode(io.read({track, 0}, 0, CapacityRecord::kSize).data, *io.deb().geometry().model);
  return outline;
}

}  // namespace

void copyTracks(DiskVolume& volume, const DataSetLabel& from, const DataSetLabel& to, std::uint32_t tracks) {
  const TrackIo source = volume.access(from, Deb::Rights::Input, "MOVE");
  const TrackIo target = volume.access(to, Deb::Rights::Output, "MOVE");
  Spool spool;
  std::vector<TrackOutline> outlines;
  outlines.reserve(tracks);
  for (std::uint32_t track = 0; track < tracks; ++track)
    outlines.push_back(takeTrack(source, track, from.dsorg == Dsorg::Direct, spool));
  std::uint64_t offset = 0;
  for (std::uint32_t track = 0; track < tracks; ++track) {
    auto& [counts, capacity] = outlines[track];
    std::vector<DiskRecord> records;
    for (const Count& count : counts) {
      records.push_back({{track, count.id.record}, Bytes(count.keyLength), Bytes(count.dataLength)});
      offset += spool.read(offset, records.back().key);
      offset += spool.read(offset, records.back().data);
    }
    if (records.empty()) target.eraseAfter({track, 0});
    target.format(records);
    if (!capacity) continue;
    capacity->last.track = target.deb().trackAt(track);
    target.update({{track, 0}, {}, toBytes(capacity->encode())});
  }
}

// A block that overflows its track would come apart, and ISAM's indexes hold absolute addresses.
bool canMoveByTracks(const DataSetLabel& label) {
  return !label.unmovable && !label.format.recfm.trackOverflow() && label.dsorg != Dsorg::IndexedSequential;
}

bool growOrMove(DiskVolume& volume, DataSetLabel& label, std::uint32_t wanted) {
  const Geometry& geometry = volume.geometry();
  if (addSpace(volume.vtoc(), geometry, label, {1, wanted, false, 1})) return true;
  if (!canMoveByTracks(label)) return false;
  const std::uint32_t tracks = totalTracks(label.extents, geometry);
  const auto moved = placedAnew(volume.vtoc(), geometry, label, tracks + 1, tracks + wanted);
  if (!moved) return false;
  volume.vtoc().store(*moved);
  copyTracks(volume, label, *moved, tracks);
  label = *moved;
  return true;
}

}  // namespace os360
