#pragma once

#include "dm/vtoc/dscb.h"

namespace os360 {

inline constexpr std::size_t kTapeLabelLength = 80;

/// Whether `block` is a standard label whose name starts with `prefix`.
bool isTapeLabel(ByteView block, std::string_view prefix);

/// VOL1
struct TapeVolumeLabel {
  std::string serial;
  std::string owner;

  static TapeVolumeLabel decode(ByteView label);
  [[nodiscard]] Bytes encode() const;
};

/// What the first two labels of a header or trailer group say of a data set on one volume.
struct TapeLabel {
  std::string identifier;   ///< The last 17 characters of its name.
  std::string firstSerial;  ///< Of the volume set.
  std::uint32_t volumeSequence = 1;
  std::uint32_t sequence = 1;  ///< Counted across the volume set.
  std::string generation;      ///< "G0001V00", if it was written as a relative generation.
  Date created;
  Date expires;
  Protection protection = Protection::None;
  std::optional<std::uint32_t> blockCount;  ///< Its last six digits; nothing if the field is not a number.
  Format format;                            ///< Empty without a second label.
  std::optional<std::time_t> changed;       ///< As os360fs keeps it in the system code.

  /// Never fails on 80 bytes: a field that makes no sense counts as not given. `second` may be empty.
  static TapeLabel decode(ByteView first, ByteView second);
  /// Both labels of the group `name`: HDR, EOF or EOV.
  [[nodiscard]] std::vector<Bytes> encode(std::string_view name) const;

  /// The identifier that a data set name gives.
  static std::string identifierOf(const std::string& dsname);
  /// Whether OPEN accepts the label for that name.
  [[nodiscard]] bool matches(const std::string& dsname) const;
  [[nodiscard]] bool agreesWithCount(std::uint32_t blocks) const;
};

/// The HDR1 of a tape that has been initialised and not yet written.
Bytes dummyTapeHeader();

}  // namespace os360
