#include "dm/ios/rqe.h"

#include "volumes/disk/disk_drive.h"
#include "volumes/line/line_commands.h"

namespace os360 {

namespace {

constexpr std::size_t kMostRetries = 10;
constexpr std::size_t kMostRestarts = 4'000'000;

/// A program may move between heads only on a cylinder that is all its own, and to another cylinder never.
std::uint8_t fileMask(const Deb& deb, Cchh track) {
  const Extent& extent = *deb.extentOf(track);
  const bool ownCylinder = extent.first <= Cchh{track.cylinder, 0} &&
                           Cchh{track.cylinder, narrow<std::uint16_t>(deb.geometry().heads() - 1)} <= extent.last &&
                           extent.type != Extent::Type::SplitCylinder;
  return static_cast<std::uint8_t>(deb.writable() ? ckd::Writes::Records : ckd::Writes::None) |
         static_cast<std::uint8_t>(ownCylinder ? ckd::Seeks::Head : ckd::Seeks::None);
}

/// After the mask or the cylinder's end stopped a program: finds the track that it wanted, if it may have it.
Completion continueElsewhere(Rqe& rqe) {
  Iob& iob = *rqe.iob;
  const Deb& deb = *iob.deb;
  const Ccw& ccw = iob.program[iob.end.csw.command];
  if (++rqe.trace.restarts > kMostRestarts) return Completion::Exceptional;
  if (ckd::isSeek(ccw.command)) {
    if (ccw.count < 6) return Completion::Exceptional;
    Cchh target = Cchh::decode({ccw.address != nullptr ? ccw.address : ccw.immediate.data(), 6}, 2);
    if (ccw.command == ckd::kSeekHead) target.cylinder = iob.lastTrack.cylinder;
    if (deb.extentOf(target) == nullptr) return Completion::ExtentViolation;
    if ((ccw.flags & Ccw::kChainCommand) == 0) return Completion::Normal;
    rqe.track = target;
    rqe.start = iob.end.csw.command + 1;
    return Completion::Pending;
  }
  if (ccw.command == ckd::kRecalibrate) return Completion::ExtentViolation;
  // An overflow record that crosses this boundary is finished by its access method.
  if (iob.end.sense.has(ckd::kOverflowIncomplete)) return Completion::Exceptional;
  const std::uint32_t next = deb.relativeTrack(iob.lastTrack).value() + 1;
  if (next == deb.tracks() || (!iob.crossExtents && iob.lastTrack == deb.extentOf(iob.lastTrack)->last))
    return Completion::ExtentViolation;
  // Extents that overlap would lead round in a circle.
  if (deb.relativeTrack(deb.trackAt(next)) != next) return Completion::Exceptional;
  rqe.track = deb.trackAt(next);
  rqe.start = iob.end.csw.command;
  return Completion::Pending;
}

}  // namespace

Completion startIo(Rqe& rqe, Channel& channel) {
  Iob& iob = *rqe.iob;
  const Ucb& ucb = iob.deb->ucb();
  const bool disk = ucb.deviceClass == DeviceClass::Disk;
  if (disk) {
    rqe.trace.fileMask = fileMask(*iob.deb, rqe.track);
    std::array prefix{ckd::seek(rqe.track), Ccw::holding(ckd::kSetFileMask, {&rqe.trace.fileMask, 1})};
    iob.end = channel.run(*ucb.device, prefix, iob.program, rqe.start);
    iob.lastTrack = static_cast<const DiskDrive&>(*ucb.device).position();
  } else {
    iob.end = channel.run(*ucb.device, {}, iob.program, rqe.start);
  }
  rqe.trace.executed += iob.end.commands;
  const Sense sense = iob.end.sense;
  if (disk && sense.has(ckd::kFileProtected | ckd::kEndOfCylinder)) return continueElsewhere(rqe);
  // A halt can come too late for the request that it was meant for, and must not end the next.
  if (ucb.deviceClass == DeviceClass::Line && sense.has(line::kHalted)) {
    rqe.start = iob.end.csw.command;
    return Completion::Pending;
  }
  if (!iob.end.cause && sense.has(Sense::kBusOutCheck | Sense::kDataCheck | Sense::kOverrun) &&
      rqe.trace.retries < kMostRetries) {
    ++rqe.trace.retries;
    if (!disk) rqe.start = iob.end.csw.command;  // Only a disk can go back to where the program began.
    return Completion::Pending;
  }
  return iob.end.csw.channel == 0 && iob.end.csw.unit.bits == UnitStatus::kDone ? Completion::Normal
                                                                                : Completion::Exceptional;
}

}  // namespace os360
