#include "dm/transfer/xmit_volume.h"

#include <set>

#include "dm/tape/tape_volume.h"
#include "dm/transfer/transfer.h"
#include "dm/transfer/xmit.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"
#include "volumes/host/scratch_folder.h"

namespace os360 {

namespace {

constexpr const char* kScratchDiskModel = "3390-9";

ByteSource sourceOf(const File& file) {
  return [&file](std::uint64_t offset, MutableBytes into) { return file.read(offset, into); };
}

void buildDisk(const std::string& path, Geometry geometry, std::span<const DataSetImage> dataSets) {
  createDiskImage(realHost(), path, geometry, {Compression::None});
  System system;
  DiskVolume& disk = system.initialiseDisk({path}, {"XMIT"});
  for (const DataSetImage& each : dataSets) {
    loadOnDisk(disk, each.dsname, each, {});
    DataSetLabel label = disk.vtoc().obtain(each.dsname);
    label.created = each.created;
    disk.vtoc().store(label);
  }
  system.media().checkpoint();
}

}  // namespace

bool isXmitFile(Host& host, const std::string& path) {
  return startsAsXmit(sourceOf(*host.open(path, FileAccess::Read)));
}

std::vector<DataSetImage> receiveXmitFile(Host& host, const std::string& path) {
  std::vector<DataSetImage> dataSets = readXmit(sourceOf(*host.open(path, FileAccess::Read)));
  std::string stem = upperCase(volumeNameFor(path));
  if (!isValidDataSetName(stem + ".MESSAGE.X999")) stem = "XMIT";
  std::set<std::string> taken{"SYSCTLG", Passwords::kDataSet};
  for (DataSetImage& each : dataSets) {
    if (each.message) each.dsname = stem + ".MESSAGE";
    if (!isValidDataSetName(each.dsname)) each.dsname = stem;
    for (std::size_t copy = 2; !taken.insert(each.dsname).second; ++copy)
      each.dsname = fmt::format("{}.X{}", stem, copy);
  }
  return dataSets;
}

DiskVolume& attachXmit(System& system, const std::string& path) {
  Host& host = system.media().host();
  const std::vector<DataSetImage> dataSets = receiveXmitFile(host, path);
  const DiskModel& model = *findDiskModel(kScratchDiskModel);
  // Short blocks waste most of a track, so the first guess may be too small.
  std::uint64_t cylinders =
      2 + 2 * host.open(path, FileAccess::Read)->size() / (std::uint64_t{model.heads} * model.largestRecord);
  for (;; cylinders *= 4) {
    const ScratchFolder folder;
    try {
      buildDisk(folder.image(), {&model, narrow<std::uint32_t>(std::min<std::uint64_t>(cylinders, model.cylinders))},
                dataSets);
    } catch (const Error& error) {
      if (error.fault() != Fault::NoSpace || cylinders >= model.cylinders) throw;
      continue;
    }
    DiskVolume& disk = system.attachDisk({folder.image()});
    disk.ucb().medium->makeReadOnly("it is an XMIT file; copy its data sets to a disk to change them");
    system.nameVolume(disk, volumeNameFor(path));
    return disk;
  }
}

}  // namespace os360
