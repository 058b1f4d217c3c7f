#pragma once

#include <map>

#include "dm/vtoc/dscb.h"
#include "dm/vtoc/volume_label.h"

namespace os360 {

/// A VTOC as read from its volume, and what follows from it. Slot 0 is the Format 4.
struct VtocContents {
  struct Slot {
    Cchhr address;
    Dscb dscb;
  };
  struct DataSet {
    DataSetLabel label;
    std::vector<std::size_t> slots;  ///< The Format 1 and its chain.
  };
  /// Tracks in use, and by what.
  struct Claim {
    TrackRange range;
    std::string owner;
  };

  Geometry geometry;
  TrackRange tracks;  ///< Of the VTOC itself.
  bool iplTextOnTrack1 = false;
  std::vector<Slot> slots;
  std::map<std::string, DataSet> dataSets;
  /// Damage that makes it unsafe to allocate on the volume, a sentence each.
  std::vector<std::string> faults;

  /// Throws Fault::Corrupt if there is no VTOC; lesser damage goes to `faults`.
  static VtocContents read(Ios& ios, Ucb& ucb, const VolumeLabel& label);

  [[nodiscard]] Format4 format4() const { return Format4::decode(slots.front().dscb); }
  /// The slots that `first` chains to, itself included. Stops, setting `damage`, at a broken or looping chain.
  [[nodiscard]] std::vector<std::size_t> chainFrom(std::size_t first, std::string& damage) const;
  /// In ascending order.
  [[nodiscard]] std::vector<Claim> claims() const;
  /// The tracks that may be allocated: alternate cylinders are not among them.
  [[nodiscard]] std::uint32_t usableTracks() const;
  /// Derived from the extents, whatever the Format 5s say.
  [[nodiscard]] std::vector<TrackRange> freeSpace() const;
  [[nodiscard]] std::size_t freeSlots() const;
  /// As Vtoc::whyNothingIsListed().
  [[nodiscard]] std::string_view whyNothingIsListed() const;
  /// Why this VTOC must not be changed, or empty.
  [[nodiscard]] std::string reasonToLeaveAlone() const;
};

}  // namespace os360
