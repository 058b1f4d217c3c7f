#include "dm/system/volume.h"

#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

std::string Volume::readOnlyReason() const { return ucb_.medium->readOnlyReason(); }

void Volume::requireWritable() const {
  if (const std::string reason = readOnlyReason(); !reason.empty())
    fail(Fault::ReadOnly, "volume {} is read-only: {}", name(), reason);
}

std::uint64_t Volume::epoch() const { return ucb_.medium->epoch(); }

DiskVolume::DiskVolume(System& system, Ucb& ucb, const VolumeLabel& label)
    : Volume(system, ucb, label.serial), owner_(label.owner), vtoc_(system.ios(), system.media(), ucb, label) {
  if (!writable()) return;
  if (const std::string reason = vtoc_.contents().reasonToLeaveAlone(); !reason.empty())
    ucb.medium->makeReadOnly(reason);
}

TrackIo DiskVolume::access(const DataSetLabel& label, Deb::Rights rights, const char* macro) const {
  label.requireUsable();
  if (rights == Deb::Rights::Output) requireWritable();
  return {system().ios(), Deb(ucb(), label.extents, rights), macro};
}

bool startsHere(const DiskVolume& volume, const DataSetLabel& label) {
  return label.volumeSequence <= 1 || label.firstSerial == volume.serial();
}

}  // namespace os360
