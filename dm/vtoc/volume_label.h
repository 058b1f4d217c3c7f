#pragma once

#include "dm/ios/track_io.h"

namespace os360 {

/// What track 0 says of a disk volume.
struct VolumeLabel {
  std::string serial;
  std::string owner;
  Cchhr vtoc;
  bool iplTextOnTrack1 = false;

  /// Throws Fault::Corrupt if there is no label.
  static VolumeLabel read(Ios& ios, Ucb& ucb);
};

/// Writes the label and an empty VTOC of `vtocTracks` tracks from track 1, as IBM's initialisation does.
void initialiseVolume(Ios& ios, Ucb& ucb, const std::string& serial, const std::string& owner,
                      std::uint32_t vtocTracks);

/// The system's own access to `tracks` of a volume.
TrackIo systemAccess(Ios& ios, Ucb& ucb, TrackRange tracks, Deb::Rights rights, const char* macro);

}  // namespace os360
