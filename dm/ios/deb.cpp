#include "dm/ios/deb.h"

#include "volumes/base/error.h"

namespace os360 {

Deb::Deb(Ucb& ucb, std::vector<Extent> extents, Rights rights, const Task* task, std::uint8_t priority)
    : ucb_(&ucb), extents_(std::move(extents)), rights_(rights), task_(task), priority_(priority) {
  for (const Extent& extent : extents_) {
    if (ucb.deviceClass != DeviceClass::Disk || !extent.isValidOn(geometry())) {
      fail(Fault::Corrupt, "its extent from cylinder {} head {} to cylinder {} head {} does not lie on the volume",
           extent.first.cylinder, extent.first.head, extent.last.cylinder, extent.last.head);
    }
    tracks_ += extent.tracks(geometry());
  }
}

Cchh Deb::trackAt(std::uint32_t relative) const {
  std::uint32_t index = relative;
  for (const Extent& extent : extents_) {
    if (index < extent.tracks(geometry())) return extent.trackAt(index, geometry());
    index -= extent.tracks(geometry());
  }
  fail(Fault::Corrupt, "it refers to relative track {}, and the data set has only {}", relative, tracks_);
}

std::optional<std::uint32_t> Deb::relativeTrack(Cchh track) const {
  std::uint32_t before = 0;
  for (const Extent& extent : extents_) {
    if (const auto index = extent.indexOf(track, geometry())) return before + *index;
    before += extent.tracks(geometry());
  }
  return std::nullopt;
}

Ttr Deb::ttrOf(Cchhr address) const {
  const auto track = relativeTrack(address.track);
  if (!track)
    fail(Fault::Corrupt, "a record claims cylinder {} head {}, outside the data set", address.track.cylinder,
         address.track.head);
  return {*track, address.record};
}

const Extent* Deb::extentOf(Cchh track) const {
  const auto found = std::find_if(extents_.begin(), extents_.end(),
                                  [&](const Extent& extent) { return extent.indexOf(track, geometry()).has_value(); });
  return found == extents_.end() ? nullptr : &*found;
}

}  // namespace os360
