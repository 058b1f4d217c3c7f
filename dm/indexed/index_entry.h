#pragma once

#include <string>

#include "volumes/disk/address.h"

namespace os360 {

/// MBBCCHHR: a record of an indexed sequential data set. Extents count from 1: prime, then index, then overflow.
struct IsamAddress {
  std::uint8_t extent = 0;
  Cchh track;
  std::uint8_t record = 0;

  /// MBBCCHH
  static IsamAddress decodeTrack(ByteView bytes, std::size_t offset) {
    return {get8(bytes, offset), Cchh::decode(bytes, offset + 3)};
  }
  static IsamAddress decode(ByteView bytes, std::size_t offset) {
    return decodeTrack(bytes, offset).withRecord(get8(bytes, offset + 7));
  }
  /// These leave BB as it is.
  void encodeTrack(MutableBytes bytes, std::size_t offset) const;
  void encode(MutableBytes bytes, std::size_t offset) const;

  [[nodiscard]] IsamAddress withRecord(std::size_t number) const {
    return {extent, track, narrow<std::uint8_t>(number)};
  }
  /// A record on the same cylinder.
  [[nodiscard]] IsamAddress onHead(std::size_t head, std::size_t number = 0) const {
    return {extent, {track.cylinder, narrow<std::uint16_t>(head)}, narrow<std::uint8_t>(number)};
  }
  [[nodiscard]] bool sameTrack(const IsamAddress& other) const { return withRecord(0) == other.withRecord(0); }
  [[nodiscard]] bool sameCylinder(const IsamAddress& other) const { return onHead(0) == other.onHead(0); }
  [[nodiscard]] Cchhr id() const { return {track, record}; }
  /// "cylinder 3 head 1 record 2"
  [[nodiscard]] std::string text() const;
  auto operator<=>(const IsamAddress&) const = default;
};

/// The data of an index entry, and the link that leads an overflow record.
struct IndexPointer {
  static constexpr std::size_t kSize = 10;
  enum class Kind : std::uint8_t {
    Normal = 0x00,
    Shared = 0x08,
    ChainEnd = 0x10,
    Chained = 0x18,
    End = 0x20,
    Continued = 0x28,
    Inactive = 0x30
  };
  /// The command that the real system's channel program executes to follow the pointer; it stops at a full seek.
  enum class Seek : std::uint8_t { Full = 0x07, Cylinder = 0x0B, Head = 0x1B };

  IsamAddress target;
  Kind kind = Kind::Inactive;
  std::uint8_t level = 0;  ///< 0 in a track index, 1 in the cylinder index, 2 to 4 in a master index.
  Seek seek = Seek::Full;

  static IndexPointer decode(ByteView bytes);
  [[nodiscard]] Bytes encode() const;
  /// What ends the chain of a prime track, or stands in the index while it has none.
  static IndexPointer chainEnd(IsamAddress primeTrack) { return {primeTrack.withRecord(0xFF), Kind::ChainEnd}; }
  /// This link as the overflow record at `holder` must store it.
  [[nodiscard]] IndexPointer heldAt(IsamAddress holder) const;

  [[nodiscard]] bool normal() const { return kind == Kind::Normal || kind == Kind::Shared; }
  [[nodiscard]] bool chained() const { return kind == Kind::Chained; }
  [[nodiscard]] bool overflow() const { return chained() || kind == Kind::ChainEnd; }
  /// Of a normal track index entry: where the track's data starts.
  [[nodiscard]] IsamAddress firstBlock() const { return kind == Kind::Shared ? target : target.withRecord(1); }
  bool operator==(const IndexPointer&) const = default;
};

/// One record of an index of any level.
struct IsamEntry {
  IsamAddress address;
  Bytes key;
  IndexPointer pointer;
};

/// The two track index entries of one prime track.
struct TrackEntries {
  IsamEntry normal;
  IsamEntry overflow;
};

/// Record 0 of a prime cylinder: how far its overflow tracks are used.
struct OverflowControl {
  static constexpr std::size_t kSize = 8;

  std::uint16_t head = 0;
  std::uint8_t record = 0;
  std::uint16_t bytesLeft = 0;  ///< For variable-length records.
  std::uint8_t tracksLeft = 0;

  static OverflowControl decode(ByteView bytes) {
    return {get16(bytes, 0), get8(bytes, 2), get16(bytes, 3), get8(bytes, 5)};
  }
  [[nodiscard]] Bytes encode() const;
};

}  // namespace os360
