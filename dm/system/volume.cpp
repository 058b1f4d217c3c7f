#include "dm/system/volume.h"

#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/live/live_disk.h"

namespace os360 {

Volume::Volume(System& system, Ucb& ucb, std::string serial)
    : system_(system), ucb_(ucb), serial_(std::move(serial)), live_(dynamic_cast<LiveDisk*>(ucb.source)) {}

std::string Volume::whyMembersAreReadOnly() const { return ucb_.source->readOnlyReason(); }

std::string Volume::readOnlyReason() const {
  const std::string reason = whyMembersAreReadOnly();
  return reason.empty() && live_ != nullptr ? kOnlyMembersChange : reason;
}

void Volume::requireWritable() const {
  if (const std::string reason = readOnlyReason(); !reason.empty())
    fail(Fault::ReadOnly, "volume {} is read-only: {}", name(), reason);
}

void Volume::requireWritableMembers() const {
  if (!membersAreWritable()) requireWritable();
}

std::uint64_t Volume::epoch() const { return ucb_.source->epoch(); }

DiskVolume::DiskVolume(System& system, Ucb& ucb, const VolumeLabel& label)
    : Volume(system, ucb, label.serial), owner_(label.owner), vtoc_(system.ios(), system.media(), ucb, label) {
  if (!membersAreWritable()) return;
  if (const std::string reason = vtoc_.contents().reasonToLeaveAlone(); !reason.empty())
    ucb.source->makeReadOnly(reason);
}

void DiskVolume::requireWritableInside(const DataSetLabel& label) const {
  label.dsorg == Dsorg::Partitioned ? requireWritableMembers() : requireWritable();
}

TrackIo DiskVolume::access(const DataSetLabel& label, Deb::Rights rights, const char* macro) const {
  label.requireUsable();
  if (rights == Deb::Rights::Output) requireWritableInside(label);
  return {system().ios(), Deb(ucb(), label.extents, rights), macro};
}

bool startsHere(const DiskVolume& volume, const DataSetLabel& label) {
  return label.volumeSequence <= 1 || label.firstSerial == volume.serial();
}

}  // namespace os360
