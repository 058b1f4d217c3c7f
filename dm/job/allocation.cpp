#include "dm/job/allocation.h"

#include "dm/base/capacity_record.h"
#include "dm/base/names.h"
#include "dm/job/isam_allocation.h"
#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr Space kDefaultSpace{SpaceUnit::Tracks, 5, 15};
constexpr std::uint32_t kDefaultDirectoryBlocks = 10;

void requireOrdinary(const DataSetLabel& label) {
  if (label.name == "SYSCTLG") fail(Fault::NotPermitted, "SYSCTLG is the catalog; change it through its entries");
}

/// Leaves a direct data set as a load without blocks does, so that blocks can be added on every track.
void formatForAdditions(DiskVolume& volume, DataSetLabel& label) {
  const TrackIo io = volume.access(label, Deb::Rights::Output, "ALLOCATE");
  for (std::uint32_t track = 0; track < io.deb().tracks(); ++track) {
    io.eraseAfter({track, 0});
    io.update({{track, 0}, {}, toBytes(CapacityRecord::ofEmpty(io.deb().trackAt(track), volume.model()).encode())});
  }
  label.lastBlock = {io.deb().tracks() - 1, 0};
  io.format(std::array{DiskRecord{{label.lastBlock.track, 1}}});
  volume.vtoc().store(label);
}

}  // namespace

std::uint32_t tracksFor(const Space& space, std::uint32_t quantity, const Geometry& geometry) {
  DataSetLabel label;
  label.secondaryUnit = space.unit;
  label.secondary = std::min(quantity, 0xFFFFFFU);
  label.format.blksize = space.blockLength;
  return label.secondaryTracks(geometry);
}

DataSetLabel newLabel(const DiskVolume& volume, const Dd& dd) {
  requireValidDataSetName(dd.dsname);
  const Space space = dd.space.value_or(kDefaultSpace);
  DataSetLabel label{dd.dsname, volume.serial()};
  label.created = Date::today();
  label.expires = dd.expires;
  label.protection = dd.protection;
  label.dsorg = space.directoryBlocks > 0 || !dd.member.empty() ? Dsorg::Partitioned : Dsorg::Sequential;
  label.setAttributes(dd.dcb);
  label.secondaryUnit = space.unit == SpaceUnit::Cylinders ? space.unit : SpaceUnit::Tracks;
  label.secondary =
      space.unit == SpaceUnit::Blocks ? tracksFor(space, space.secondary, volume.geometry()) : space.secondary;
  label.trackBalance = volume.model().trackLength;
  return label;
}

DataSetLabel allocateDataSet(DiskVolume& volume, const Dd& dd) {
  if (dd.dcb.dsorg == Dsorg::IndexedSequential) return allocateIndexed(volume, dd);
  Transaction transaction(volume.system().media());
  volume.requireWritable();
  DataSetLabel label = newLabel(volume, dd);
  if (volume.vtoc().find(label.name)) fail(Fault::Exists, "{} already exists on {}", label.name, volume.name());
  const Geometry& geometry = volume.geometry();
  const Space space = dd.space.value_or(kDefaultSpace);
  const bool partitioned = label.dsorg == Dsorg::Partitioned;
  const std::uint32_t directoryBlocks = space.directoryBlocks > 0 ? space.directoryBlocks : kDefaultDirectoryBlocks;
  const std::uint32_t tracks = std::max(tracksFor(space, space.primary, geometry),
                                        partitioned ? Directory::tracksFor(directoryBlocks, volume.model()) : 0);
  const auto noRoom = [&] {
    fail(Fault::NoSpace, "volume {} has no room for {} tracks in {} ({} are free)", volume.name(), tracks,
         space.contiguous ? "one piece" : "five pieces", totalTracks(volume.vtoc().freeSpace()));
  };
  if (dd.labels == LabelType::StandardAndUser) {
    if (!addSpace(volume.vtoc(), geometry, label, {1})) noRoom();
    label.userLabels = std::exchange(label.extents, {}).front();
    label.userLabels->type = Extent::Type::UserLabels;
  }
  if (!addSpace(volume.vtoc(), geometry, label,
                {tracks, 0, space.unit == SpaceUnit::Cylinders, space.contiguous ? 1U : 5U}))
    noRoom();
  volume.system().directories().forget(volume, label.name);
  if (partitioned) {
    Directory::format(volume.access(label, Deb::Rights::Output, "ALLOCATE"), directoryBlocks, label);
    volume.vtoc().store(label);
  } else if (tracks > 0 && label.dsorg == Dsorg::Direct && label.format.recfm.isSet() && !label.format.recfm.fixed()) {
    formatForAdditions(volume, label);
  } else if (tracks > 0) {
    volume.access(label, Deb::Rights::Output, "ALLOCATE").format(std::array{DiskRecord{{0, 1}}});
  }
  transaction.commit();
  return label;
}

void requireChangeable(DiskVolume& volume, const DataSetLabel& label, UserId user) {
  volume.requireWritableInside(label);
  label.requireUsable();
  requireOrdinary(label);
  volume.system().passwords().require(user, label, Intent::Write);
  label.requireExpired();
}

void scratchDataSet(DiskVolume& volume, const std::string& dsname, UserId user) {
  Transaction transaction(volume.system().media());
  volume.requireWritable();
  requireChangeable(volume, volume.vtoc().obtain(dsname), user);
  volume.system().directories().forget(volume, dsname);
  volume.vtoc().scratch(dsname);
  transaction.commit();
}

void renameDataSet(DiskVolume& volume, const std::string& from, const std::string& to, UserId user) {
  Transaction transaction(volume.system().media());
  requireValidDataSetName(to);
  requireOrdinary({to});
  volume.requireWritable();
  requireChangeable(volume, volume.vtoc().obtain(from), user);
  volume.system().directories().forget(volume, from);
  volume.system().directories().forget(volume, to);
  volume.vtoc().rename(from, to);
  transaction.commit();
}

bool continuesElsewhere(DiskVolume& volume, const DataSetLabel& label) {
  if (label.lastVolume || label.dsorg != Dsorg::Sequential || label.extents.empty()) return false;
  if (!label.lastBlock.isZero()) return true;
  // The flag is also off on a data set that was never written. A volume that filled up has no balance, and data.
  if (label.trackBalance != 0) return false;
  const std::vector<Count> first = volume.access(label, Deb::Rights::Input, "OPEN").readCounts(0);
  return !first.empty() && first.front().dataLength > 0;
}

std::vector<std::string> volumesOf(DiskVolume& volume, const DataSetLabel& label) {
  if (label.dsorg == Dsorg::IndexedSequential) return indexedVolumes(volume, label);
  const bool sequential = label.dsorg == Dsorg::Sequential;
  if (!sequential || (startsHere(volume, label) && !continuesElsewhere(volume, label))) return {volume.name()};
  const std::size_t own = startsHere(volume, label) ? 1 : label.volumeSequence;
  const std::string first = own == 1 ? volume.serial() : label.firstSerial;
  std::vector<DiskVolume*> candidates = volume.system().disks();
  candidates.insert(candidates.begin(), &volume);
  std::vector<std::string> names;
  for (bool more = true; more;) {
    const std::size_t wanted = names.size() + 1;
    const auto found = std::find_if(candidates.begin(), candidates.end(), [&](DiskVolume* disk) {
      const auto part = disk->vtoc().find(label.name);
      if (!part) return false;
      return wanted == 1 ? disk->serial() == first
                         : !startsHere(*disk, *part) && part->volumeSequence == wanted && part->firstSerial == first;
    });
    if (found == candidates.end()) {
      abend("637", Fault::NotMounted, "{} holds only part {} of {}; mount volume {} too", volume.name(), own,
            label.name, wanted == 1 ? first : fmt::format("number {} of the data set", wanted));
    }
    names.push_back((*found)->name());
    more = continuesElsewhere(**found, (*found)->vtoc().obtain(label.name));
  }
  if (names.size() < own)
    fail(Fault::Corrupt, "{} holds a left-over part {} of {}, which now ends on {}", volume.name(), own, label.name,
         names.back());
  return names;
}

}  // namespace os360
