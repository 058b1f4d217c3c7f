#include "dm/job/release.h"

#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// The label's last block is only where the search starts: a job that failed leaves it too low.
std::uint32_t lastTrackOfRecords(const TrackIo& io, const DataSetLabel& label) {
  for (std::uint32_t track = label.lastBlock.track; track < io.deb().tracks(); ++track) {
    const std::vector<Count> counts = io.readCounts(track);
    const auto ends = [&](const Count& count) {
      return count.dataLength == 0 && Ttr{track, count.id.record} >= label.lastBlock;
    };
    if (counts.empty() || std::ranges::any_of(counts, ends)) return track;
  }
  return io.deb().tracks();
}

}  // namespace

TracksBeforeAndAfter releaseUnusedTracks(DiskVolume& volume, const std::string& dsname) {
  Transaction transaction(volume.system().media());
  DataSetLabel label = volume.vtoc().obtain(dsname);
  if (label.dsorg != Dsorg::Sequential && label.dsorg != Dsorg::Partitioned)
    fail(Fault::Invalid, "only a sequential data set or a library says where its data ends, and {} has DSORG={}",
         dsname, dsorgText(label.dsorg));
  const std::uint32_t before = totalTracks(label.extents, volume.geometry());
  if (before == 0) return {};
  const TrackIo io = volume.access(label, Deb::Rights::Input, "RELEASE");
  const std::uint32_t last = label.dsorg == Dsorg::Sequential
                                 ? lastTrackOfRecords(io, label)
                                 : volume.system().directories().get(volume, label)->endOfMembers(io, label).track;
  releaseSpace(label, volume.geometry(), last + 1);
  volume.vtoc().store(label);
  transaction.commit();
  return {before, totalTracks(label.extents, volume.geometry())};
}

}  // namespace os360
