#include "dm/access/disk/output_space.h"

#include "dm/job/allocation.h"
#include "dm/system/move_within_volume.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

bool ddGivesSecondary(const Jfcb& jfcb) { return jfcb.space && jfcb.space->secondary > 0; }

SpaceRequest requestFor(const OpenDcb& dcb, const DataSetLabel& label, const Geometry& geometry) {
  const Jfcb& jfcb = dcb.jfcb();
  SpaceRequest request{1, jfcb.growBy, false, hasSecondary(dcb, label) ? kMostExtents : 1};
  const bool given = ddGivesSecondary(jfcb);
  if (jfcb.growBy == 0) {
    request = {given ? tracksFor(*jfcb.space, jfcb.space->secondary, geometry) : label.secondaryTracks(geometry)};
    request.wholeCylinders = (given ? jfcb.space->unit : label.secondaryUnit) == SpaceUnit::Cylinders;
  }
  request.secondaryGiven = given;
  return request;
}

void useSpace(OpenDcb& dcb, DiskVolume& volume, const DataSetLabel& label) {
  if (label.dsorg == Dsorg::Partitioned) {
    dcb.pending().reserve(volume, label);
  } else {
    dcb.pending().hold(volume, label);
  }
}

bool extendBy(OpenDcb& dcb, DiskVolume& volume, DataSetLabel& label, const SpaceRequest& request) {
  // Nobody else may allocate between the choice and the reservation.
  Transaction exclusive(dcb.system().media());
  const auto grown = withMoreSpace(volume.vtoc(), volume.geometry(), label, request);
  if (grown) useSpace(dcb, volume, label = *grown);
  exclusive.commit();
  return grown.has_value();
}

bool moveOutput(OpenDcb& dcb, DiskVolume& volume, DataSetLabel& label, std::uint32_t tracksInUse) {
  Transaction exclusive(dcb.system().media());
  const std::uint32_t tracks = totalTracks(label.extents, volume.geometry());
  const std::uint32_t more = std::min(dcb.jfcb().growBy, Ttr::kHighestTrack);
  const auto moved = placedAnew(volume.vtoc(), volume.geometry(), label, tracks + 1, tracks + more);
  if (moved) {
    useSpace(dcb, volume, *moved);
    copyTracks(volume, label, *moved, tracksInUse);
    label = *moved;
  }
  exclusive.commit();
  return moved.has_value();
}

Error dataSetFull(const char* code, const std::string& reason) {
  return {Fault::NoSpace, reason, code, Error::Detail::DataSetFull};
}

}  // namespace

bool hasSecondary(const OpenDcb& dcb, const DataSetLabel& label) {
  return label.secondary > 0 || ddGivesSecondary(dcb.jfcb());
}

bool extendOutput(OpenDcb& dcb, DiskVolume& volume, DataSetLabel& label, std::uint32_t tracksInUse) {
  const SpaceRequest request = requestFor(dcb, label, volume.geometry());
  if (dcb.jfcb().fixedSpace || request.least == 0) return false;
  if (extendBy(dcb, volume, label, request)) return true;
  // A library's tracks are not held back, so only the Librarian, in its transaction, may move one.
  return dcb.jfcb().growBy > 0 && label.dsorg != Dsorg::Partitioned && canMoveByTracks(label) &&
         moveOutput(dcb, volume, label, tracksInUse);
}

bool takeTrackBehind(OpenDcb& dcb, DiskVolume& volume, DataSetLabel& label) {
  return !dcb.jfcb().fixedSpace && extendBy(dcb, volume, label, {1, 0, false, 0});
}

void failForSpace(const OpenDcb& dcb, DiskVolume& volume, const DataSetLabel& label) {
  if (!hasSecondary(dcb, label)) {
    if (dcb.jfcb().growBy == 0)
      throw dataSetFull("D37", fmt::format("{} is full and has no secondary quantity", label.name));
    throw dataSetFull("D37", fmt::format("{} is full, and {}", label.name, whyNoSecondaryStops(label, volume.name())));
  }
  if (label.extents.size() >= kMostExtents)
    throw dataSetFull("E37", fmt::format("{} is full and has its 16 extents on {}", label.name, volume.name()));
  throw dataSetFull("B37", fmt::format("volume {} has no room to extend {}", volume.name(), label.name));
}

}  // namespace os360
