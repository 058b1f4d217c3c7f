#include "dm/job/hidden_blocks.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

bool hidesBlocks(const TrackIo& io, Ttr last) {
  bool ended = false;
  try {
    for (std::uint32_t track = 0; track <= last.track && last.track < io.deb().tracks(); ++track) {
      for (const Count& count : io.readCounts(track)) {
        if (ended && count.dataLength > 0 && Ttr{track, count.id.record} == last) return true;
        ended = ended || count.dataLength == 0;
      }
    }
  } catch (const Error& error) {
    // Reading reports a damaged track, so nothing behind one is lost unawares.
    if (error.fault() != Fault::Corrupt) throw;
  }
  return false;
}

}  // namespace

void requireNoHiddenBlocks(DiskVolume& volume, const DataSetLabel& label) {
  if (label.dsorg != Dsorg::Sequential || label.lastBlock.isZero() || label.format.recfm.trackOverflow()) return;
  if (hidesBlocks(volume.access(label, Deb::Rights::Input, "OPEN"), label.lastBlock))
    fail(Fault::Corrupt, "{} on {} has blocks behind its end-of-file record; run chkvol --repair, or remove it",
         label.name, volume.name());
}

}  // namespace os360
