// The input is the first DSCBs of a volume.

#include "dm/job/allocation.h"
#include "fuzz/specimen.h"

using namespace os360;
using namespace os360::test;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const Structure vtoc = Structure::vtoc();
  exercise(vtoc.with({data, size}), [](System& system) {
    DiskVolume& disk = *system.disks().front();
    saveSomething(system);
    const std::vector<std::string> names = disk.vtoc().names();
    for (const std::string& name : names) tolerate([&] { volumesOf(disk, disk.vtoc().obtain(name)); });
    if (!names.empty()) scratchDataSet(disk, names.front(), {});
  });
  return 0;
}
