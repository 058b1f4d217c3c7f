#pragma once

#include "dm/base/attributes.h"
#include "dm/base/date.h"
#include "dm/base/extent.h"

namespace os360 {

/// A data set control block: key and data together. All zeros is a free one.
using Dscb = std::array<std::uint8_t, 140>;
inline constexpr std::size_t kDscbKeyLength = 44;
inline constexpr std::size_t kMostExtents = 16;

/// 1 to 9; 0 if it is free; -1 if it is neither.
int dscbFormat(const Dscb& dscb);
/// The next DSCB of its chain; record 0 if there is none.
inline Cchhr chainedTo(const Dscb& dscb) { return Cchhr::decode(dscb, 135); }
inline void chainTo(Dscb& dscb, Cchhr next) { next.encode(dscb, 135); }

enum class Protection { None, Write, ReadWrite };
enum class SpaceUnit : std::uint8_t { Absolute = 0x00, Blocks = 0x40, Tracks = 0x80, Cylinders = 0xC0 };

/// A data set's label on one volume: its Format 1 DSCB and what that chains to.
struct DataSetLabel {
  std::string name;
  std::string firstSerial;
  std::uint16_t volumeSequence = 1;
  bool lastVolume = true;
  Date created;
  Date expires;
  Dsorg dsorg = Dsorg::None;
  bool unmovable = false;
  Format format;
  std::uint8_t optcd = 0;
  std::uint16_t rkp = 0;
  Protection protection = Protection::None;
  SpaceUnit secondaryUnit = SpaceUnit::Tracks;
  std::uint32_t secondary = 0;
  Ttr lastBlock;                   ///< DS1LSTAR
  std::uint16_t trackBalance = 0;  ///< DS1TRBAL
  std::vector<Extent> extents;
  std::optional<Extent> userLabels;
  std::optional<Dscb> format2;  ///< Of an indexed sequential data set.

  std::string damage;  ///< Why its extents cannot be trusted; empty if they can.
  Dscb stored{};       ///< As read, so that fields without a name here are kept.
  /// When os360fs last changed the data set. It is kept in the system code, which other systems do not update.
  std::optional<std::time_t> changed;

  /// `chain` is what the Format 1 leads to, in order.
  static DataSetLabel decode(const Dscb& format1, std::span<const Dscb> chain);
  /// The Format 1 and its chain, not yet linked.
  [[nodiscard]] std::vector<Dscb> encode() const;

  /// The time of its last change as far as the label tells.
  [[nodiscard]] std::time_t changeTime() const { return changed.value_or(created.time()); }
  /// Whether we allocated it, and so know that its first track has been formatted.
  [[nodiscard]] bool madeByOs360fs() const;
  /// "VSAM", "PDSE" and so on for a data set that cannot be read; otherwise empty.
  [[nodiscard]] std::string_view unsupportedKind() const;
  /// Throws Fault::Unsupported or Fault::Corrupt, code 213, if it cannot be opened.
  void requireUsable() const;
  /// Throws Fault::NotPermitted while its expiry date protects it.
  void requireExpired() const;
  [[nodiscard]] DcbAttributes attributes() const;
  /// Takes whatever `attributes` gives.
  void setAttributes(const DcbAttributes& attributes);
  /// The secondary quantity in tracks.
  [[nodiscard]] std::uint32_t secondaryTracks(const Geometry& geometry) const;
};

/// The Format 4 DSCB, which describes the VTOC.
struct Format4 {
  static constexpr std::uint8_t kFreeSpaceInvalid = 0x80;
  static constexpr std::uint8_t kInterrupted = 0x04;

  Cchhr lastFormat1;
  std::uint16_t freeDscbs = 0;
  std::uint8_t flags = 0;
  std::uint16_t cylinders = 0;
  Extent extent;

  static Format4 decode(const Dscb& dscb);
  /// Stores the fields that change: all but the extent and the cylinders.
  void encode(Dscb& dscb) const;
  /// A new one, with the device's constants.
  static Dscb create(const Geometry& geometry, const Extent& extent);
  /// Why a VTOC with these flags must not be changed, or empty.
  [[nodiscard]] std::string_view reasonToLeaveAlone() const;
};

/// Format 5 DSCBs that list `areas`, not yet linked; nothing if the format cannot express them.
std::optional<std::vector<Dscb>> encodeFormat5(std::span<const TrackRange> areas, const Geometry& geometry);
std::vector<TrackRange> decodeFormat5(const Dscb& dscb, const Geometry& geometry);

}  // namespace os360
