// The input is the directory of a library.

#include "dm/library/ispf_statistics.h"
#include "dm/system/resident_directories.h"
#include "fuzz/specimen.h"

using namespace os360;
using namespace os360::test;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const Structure directory = Structure::directory();
  exercise(directory.with({data, size}), [](System& system) {
    DiskVolume& disk = *system.disks().front();
    const DataSetLabel label = disk.vtoc().obtain(Workload::kLibrary);
    tolerate([&] { system.directories().find(disk, label, Name8::of("M7")); });
    for (const DirectoryEntry& entry : system.directories().get(disk, label)->entries())
      std::ignore = IspfStatistics::of(entry);
    saveSomething(system);
  });
  return 0;
}
