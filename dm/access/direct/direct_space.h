#pragma once

#include <variant>

#include "dm/ios/track_io.h"
#include "dm/open/dcb.h"

namespace os360 {

/// A fixed-length block by its number, from 0.
struct RelativeBlock {
  std::uint32_t number = 0;
};

/// MBBCCHHR, with extents counted from 0 through all volumes.
struct ActualAddress {
  std::uint8_t extent = 0;
  Cchhr id;
  bool operator==(const ActualAddress&) const = default;
};

/// A block, or with a key the place where the search for it starts.
using DirectAddress = std::variant<RelativeBlock, Ttr, ActualAddress>;

/// The extents of a direct data set on all its volumes, and the conversions between its forms of address. An address
/// outside them is Fault::Invalid. Immutable.
class DirectSpace {
 public:
  /// One track, and how to reach it.
  struct Track {
    DiskVolume* volume;
    const TrackIo* io;
    std::uint32_t number;  ///< For `io`.
    ActualAddress address;
  };

  /// Reads the labels and completes `dcb`.
  explicit DirectSpace(OpenDcb& dcb);

  [[nodiscard]] std::uint32_t tracks() const { return tracks_; }
  [[nodiscard]] Track track(std::uint32_t relative) const;
  [[nodiscard]] Ttr resolve(const DirectAddress& address) const;
  /// Nothing unless blocks have relative numbers.
  [[nodiscard]] std::optional<RelativeBlock> blockAt(Ttr address) const;
  /// How many tracks a search from `start` covers.
  [[nodiscard]] std::uint32_t searchLength(const DirectAddress& start) const;

 private:
  struct Area {
    DiskVolume* volume;
    TrackIo io;
    std::uint32_t firstTrack;
  };

  std::vector<Area> areas_;  ///< One for each extent.
  std::uint32_t tracks_ = 0;
  std::uint32_t blocksPerTrack_ = 0;
  std::uint32_t searchLimit_ = 0;
};

}  // namespace os360
