// Writes the seeds of every fuzz target into the subfolders of the folder named.

#include "dm/access/blocking.h"
#include "fuzz/specimen.h"
#include "volumes/base/error.h"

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
  for (std::uint8_t number = 1; number < 12; ++number) blocker.put(Bytes(format.recfm.fixed() ? format.lrecl : number * 3U, 0xC0 | number));
  blocker.flush();
  return seed;
}

void writeSeeds(const std::string& folder) {
  writeSeed(folder + "/vtoc/seed", Structure::vtoc().seed());
  writeSeed(folder + "/directory/seed", Structure::directory().seed());
  writeSeed(folder + "/catalog/seed", Structure::catalog().seed());
  int number = 0;
  for (const DiskImageOptions& options : {DiskImageOptions{Compression::Zlib}, {Compression::Zlib, true}, {Compression::Bzip2}, {Compression::None}})
    writeSeed(fmt::format("{}/image/seed{}", folder, ++number), makeSpecimen(options).at(kSpecimenPath).bytes);
  MemoryHost host;
  createDiskImage(host, kSpecimenPath, {findDiskModel("2311"), 1});
  System(host).initialiseDisk({kSpecimenPath}, {"PLAIN"});
  writeSeed(folder + "/image/plain", host.disk.at(kSpecimenPath).bytes);
  for (const Format format : {Format{kRecfmFB, 20, 60}, {kRecfmVB, 44, 100}, {kRecfmVBS, 44, 30}, {kRecfmU, 0, 40}}) writeSeed(folder + "/record/" + format.recfm.text(), blockedRecords(format));
}

}  // namespace
}  // namespace os360::test

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  os360::test::writeSeeds(argv[1]);
}
