// The input is a whole image file.

#include "fuzz/specimen.h"

using namespace os360;
using namespace os360::test;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  MemoryDisk disk;
  disk.files[disk.names[kSpecimenPath]].bytes = toBytes({data, size});
  // A large empty volume costs time and shows nothing new.
  constexpr std::uint32_t kMostTracks = 600;
  bool large = false;
  tolerate([&] {
    MemoryHost host(disk);
    large = openDiskImage(host, {kSpecimenPath}).geometry.tracks() > kMostTracks;
  });
  if (!large) exercise(std::move(disk), saveSomething);
  return 0;
}
