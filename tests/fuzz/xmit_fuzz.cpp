// The input is an XMIT file, and so for a library an IEBCOPY unload too.

#include <cstdlib>

#include "dm/transfer/transfer.h"
#include "dm/transfer/xmit.h"
#include "fuzz/specimen.h"

using namespace os360;
using namespace os360::test;

namespace {

DataSetImage receive(const Spool& file) {
  return readOneFromXmit([&file](std::uint64_t offset, MutableBytes into) { return file.read(offset, into); });
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const MemoryDisk specimen = makeSpecimen();
  Spool input;
  input.append({data, size});
  Spool output;
  std::optional<DataSetImage> sent;
  tolerate([&] {
    const DataSetImage image = receive(input);
    // A member with bad blocks is copied as it is, as IEBCOPY would, and so is of no use below.
    for (const MemberImage& member : image.members) forEachRecord(member, image.format, [](ByteView /*record*/) {});
    writeXmit(image, output);
    sent = image;
  });
  if (!sent) return 0;
  // Whatever was accepted for sending must be received again, and must not damage a disk.
  if (const DataSetImage back = receive(output);
      back.entries().size() != sent->entries().size() || back.records.bytes() != sent->records.bytes())
    std::abort();
  exercise(specimen, [&](System& system) { loadOnDisk(*system.disks().front(), "RECEIVED", *sent, {}); });
  return 0;
}
