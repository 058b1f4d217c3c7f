#include "fuzz/specimen.h"

#include <cstdlib>

#include "mkvol/check/check.h"
#include "support/vsam_samples.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/disk/track_image.h"
#include "volumes/image/device_header.h"

namespace os360::test {

namespace {

void require(bool condition, const std::string& complaint) {
  if (condition) return;
  fmt::print(stderr, "{}\n", complaint);
  std::abort();
}

}  // namespace

MemoryDisk makeSpecimen(const std::optional<DiskImageOptions>& compressed) {
  MemoryHost host;
  createDiskImage(host, kSpecimenPath, {findDiskModel("2311"), 4}, compressed.value_or(DiskImageOptions{}));
  {
    System system(host);
    DiskVolume& disk = system.initialiseDisk({kSpecimenPath}, {"VOL001", "", 1});
    Catalog::create(disk, 1);
    Workload workload(system);
    for (std::size_t step = 0; step < 8; ++step) workload.save(step);
    workload.loadRecords(60);
    workload.insertRecords(18, 5);
    Catalog catalog(system, disk);
    catalog.buildAlias("WAGES", "PAY");
    catalog.connect("FAR", {0, "VOL002"});
    catalog.catalog("MANY.SIX", std::vector<CatalogedVolume>(6, {0, "VOL003"}), {});
    for (int number = 0; number < 10; ++number) catalog.catalog(fmt::format("MANY.D{}", number), {{0, "VOL003"}}, {});
  }
  MemoryDisk disk;
  disk.files[disk.names[kSpecimenPath]] = host.disk.at(kSpecimenPath);
  return disk;
}

Structure::Structure(const std::string& dsname, std::size_t records) {
  MemoryHost host(disk_);
  System system(host);
  DiskVolume& volume = system.attachDisk({kSpecimenPath});
  const std::size_t track = dsname.empty()
                                ? volume.vtoc().contents().tracks.first
                                : volume.geometry().numberOf(volume.vtoc().obtain(dsname).extents.front().first);
  addTrack(volume, track, records, true);
}

Structure Structure::vsam() {
  MemoryHost host;
  createDiskImage(host, kSpecimenPath, {findDiskModel("2314"), 1});
  {
    System system(host);
    DiskVolume& disk = system.initialiseDisk({kSpecimenPath}, {"VOL001", "", 1});
    std::vector<Bytes> records;
    for (std::uint8_t key = 1; key <= 6; ++key) records.emplace_back(40, key);
    makeVsamCatalog(
        disk, {.recordAreas = 3,
               .nameAreas = 2,
               .clusters = {sampleCluster(disk, "KEYED", records, 3, 4), sampleCluster(disk, "ENTERED", records, 3)}});
    VsamCatalog(disk).change([](EntryEditor& editor) {
      editor.defineGroup("PAY.WEEKLY", {2});
      for (const char* name : {"PAY.WEEKLY.G0001V00", "PAY.WEEKLY.G0002V00"}) editor.catalog(name, {{0, "VOL002"}});
      editor.catalog("MANY.TAPES", std::vector<CatalogedVolume>(17, {0, "VOL003"}));
      for (const char* name : {"WAGES.TAPES", "OTHER.TAPES"}) editor.defineAlias(name, "MANY.TAPES");
    });
  }
  MemoryDisk disk;
  disk.files[disk.names[kSpecimenPath]] = host.disk.at(kSpecimenPath);
  Structure structure(std::move(disk));
  System system(host);
  DiskVolume& volume = system.attachDisk({kSpecimenPath});
  const CatalogLayout layout = CatalogLayout::read(volume);
  const Cchh repeated = layout.cluster.index.value().parts.back().extents.front().tracks.first;
  for (const TrackRange space : volume.vtoc().vsamSpace()) {
    for (std::size_t track = space.first; track < space.end(); ++track)
      structure.addTrack(volume, track, track == volume.geometry().numberOf(repeated) ? 1 : SIZE_MAX, false);
  }
  return structure;
}

void Structure::addTrack(const DiskVolume& volume, std::size_t track, std::size_t records, bool evenZeros) {
  const Bytes& image = disk_.at(kSpecimenPath).bytes;
  std::size_t at = DeviceHeader::kSize + track * volume.model().imageTrackSize() + kHomeAddressSize;
  while (!isEndMarker(image, at)) {
    const Count count = Count::decode(image, at);
    at += Count::kSize;
    const bool wanted = count.id.record > 0 && count.id.record <= records &&
                        (evenZeros || !allBytesAre(slice(image, at, count.keyAndData()), 0));
    for (std::size_t i = 0; wanted && i < count.keyAndData(); ++i) offsets_.push_back(at + i);
    at += count.keyAndData();
  }
}

Bytes Structure::seed() const {
  Bytes seed;
  for (const std::size_t offset : offsets_) seed.push_back(disk_.files.begin()->second.bytes[offset]);
  return seed;
}

MemoryDisk Structure::with(ByteView input) const {
  MemoryDisk disk = disk_;
  Bytes& image = disk.at(kSpecimenPath).bytes;
  for (std::size_t i = 0; i < std::min(input.size(), offsets_.size()); ++i) image[offsets_[i]] = input[i];
  return disk;
}

void tolerate(const std::function<void()>& step) {
  try {
    step();
  } catch (const Error&) {
    return;
  }
}

void exercise(MemoryDisk disk, const std::function<void(System&)>& change) {
  setLogSink([](const std::string&) {});
  MemoryHost host(std::move(disk));
  std::optional<Report> before;
  tolerate([&] { before = checkImage(host, {kSpecimenPath}); });
  require(host.events.empty(), "the check wrote to the image");
  if (!before) return;
  tolerate([&] {
    System system(host);
    system.attachDisk({kSpecimenPath});
    change(system);
  });
  if (before->faults() > 0) return tolerate([&] { repairImage(host, {kSpecimenPath}, *before); });
  const std::string faults = checkImage(host, {kSpecimenPath}).faultText();
  require(faults.empty(), "a change damaged a clean volume: " + faults);
}

void saveSomething(System& system) {
  Workload workload(system);
  for (const std::size_t step : {3U, 12U, 9U, 16U}) tolerate([&] { workload.save(step); });
}

}  // namespace os360::test
