// The input is a whole tape image.

#include <cstdlib>

#include "dm/tape/tape_volume.h"
#include "fuzz/specimen.h"
#include "mkvol/check/check.h"
#include "volumes/base/log.h"

using namespace os360;
using namespace os360::test;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  setLogSink([](const std::string&) {});
  MemoryDisk disk;
  disk.files[disk.names[kSpecimenPath]].bytes = toBytes({data, size});
  MemoryHost host(std::move(disk));
  bool wasClean = false;
  tolerate([&] {
    if (!isTapeImage(host, kSpecimenPath)) return;
    wasClean = checkImage(host, {kSpecimenPath}).faults() == 0;
    System system(host);
    TapeVolume& tape = attachTape(system, {kSpecimenPath});
    putOnTape(tape, tape.nextNumber(), 3);
  });
  if (wasClean && checkImage(host, {kSpecimenPath}).faults() > 0) std::abort();
  return 0;
}
