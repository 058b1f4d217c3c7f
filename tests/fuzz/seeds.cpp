// Writes the seeds of every fuzz target into the subfolders of the folder named.

#include "dm/base/blocking.h"
#include "dm/tape/tape_volume.h"
#include "dm/transfer/transfer.h"
#include "dm/transfer/xmit.h"
#include "fuzz/live_client.h"
#include "support/mock_hercules.h"
#include "volumes/disk/track_image.h"

namespace os360::test {
namespace {

void writeSeed(const std::string& path, ByteView bytes) {
  realHost().remove(path);
  realHost().open(path, FileAccess::Create)->write(0, bytes);
}

/// In the form that record_fuzz.cpp reads.
Bytes blockedRecords(Format format) {
  Bytes seed{format.recfm.bits, narrow<std::uint8_t>(format.lrecl), narrow<std::uint8_t>(format.blksize)};
  Bytes area(format.blksize);
  Blocker blocker(format, area, [&](std::size_t length) {
    seed.push_back(narrow<std::uint8_t>(length));
    append(seed, slice(area, 0, length));
    return MutableBytes(area);
  });
  for (std::uint8_t number = 1; number < 12; ++number)
    blocker.put(Bytes(format.recfm.fixed() ? format.lrecl : number * 3U, 0xC0 | number));
  blocker.flush();
  return seed;
}

void writeTapeSeeds(const std::string& folder) {
  MemoryHost host(makeSpecimen());
  System system(host);
  const std::vector<std::string> disk{system.attachDisk({kSpecimenPath}).name()};
  createTapeImage(host, "/plain", TapeVolumeLabel{"PLAIN"});
  createTapeImage(host, "/zlib", TapeVolumeLabel{"ZLIB"}, Compression::Zlib);
  createTapeImage(host, "/bare", std::nullopt);
  std::vector<DataSetImage> images;
  for (const std::string dsname : {Workload::kLibrary, "PAY.HOURS"}) {
    DataSetImage& image = images.emplace_back(takeDataSet(system, {.dsname = dsname, .volumes = disk}, {}));
    if (image.partitioned()) image.members.erase(image.members.begin() + 1, image.members.end() - 3);
    Spool file;
    writeXmit(image, file);
    Bytes seed(file.size());
    file.read(0, seed);
    writeSeed(fmt::format("{}/xmit/{}", folder, dsname), seed);
  }
  for (const std::string path : {"/plain", "/zlib", "/bare"}) {
    TapeVolume& tape = attachTape(system, {path});
    for (const DataSetImage& image : images)
      writeOnTape(system, {.dsname = image.dsname, .volumes = {tape.name()}, .sequence = tape.nextNumber()}, image, {});
    system.media().checkpoint();
    writeSeed(fmt::format("{}/tape{}", folder, path), host.disk.at(path).bytes);
  }
  writeSeed(folder + "/tape/simh", Bytes{3, 0, 0, 0, 7, 8, 9, 0, 3, 0, 0, 0, 0, 0, 0, 0});
}

/// What a server of nearly empty tracks says, while its guest writes that many of them.
Bytes serverAnswers(PageNumber written) {
  const Geometry geometry{findDiskModel("2311"), 2};
  MockHercules::Tracks tracks;
  for (PageNumber track = 0; track < geometry.tracks(); ++track)
    tracks.push_back(nullTrack(geometry.trackAt(track), NullTrack::Empty));
  MockHercules server(geometry, tracks);
  Bytes all;
  server.setMeddler([&all](ByteView /*request*/, Bytes& answer) { append(all, answer); });
  useLiveDisk(server.spec(), [&](int turn) {
    for (PageNumber track = 1; turn % 2 == 0 && track <= written; ++track) ++tracks[track][13];
    server.guestWrites(tracks);
  });
  return all;
}

void writeSeeds(const std::string& folder) {
  writeTapeSeeds(folder);
  for (const PageNumber written : {0U, 2U, 18U})
    writeSeed(fmt::format("{}/live/seed{}", folder, written), serverAnswers(written));
  writeSeed(folder + "/vtoc/seed", Structure::vtoc().seed());
  writeSeed(folder + "/directory/seed", Structure::directory().seed());
  writeSeed(folder + "/isam/seed", Structure::trackIndex().seed());
  writeSeed(folder + "/catalog/seed", Structure::catalog().seed());
  writeSeed(folder + "/vsam/seed", Structure::vsam().seed());
  int number = 0;
  for (const DiskImageOptions& options :
       {DiskImageOptions{Compression::Zlib}, {Compression::Zlib, true}, {Compression::Bzip2}, {Compression::None}})
    writeSeed(fmt::format("{}/image/seed{}", folder, ++number), makeSpecimen(options).at(kSpecimenPath).bytes);
  MemoryHost host;
  createDiskImage(host, kSpecimenPath, {findDiskModel("2311"), 1});
  System(host).initialiseDisk({kSpecimenPath}, {"PLAIN"});
  writeSeed(folder + "/image/plain", host.disk.at(kSpecimenPath).bytes);
  for (const Format format : {Format{kRecfmFB, 20, 60}, {kRecfmVB, 44, 100}, {kRecfmVBS, 44, 30}, {kRecfmU, 0, 40}})
    writeSeed(folder + "/record/" + format.recfm.text(), blockedRecords(format));
}

}  // namespace
}  // namespace os360::test

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  os360::test::writeSeeds(argv[1]);
}
