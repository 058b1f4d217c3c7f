#pragma once

#include "dm/indexed/index_entry.h"
#include "dm/vtoc/dscb.h"

namespace os360 {

/// HHR: a place that is the same on every prime cylinder.
struct HeadRecord {
  std::uint16_t head = 0;
  std::uint8_t record = 0;
};

/// The Format 2 DSCB: the shape and state of an indexed sequential data set.
struct Format2 {
  static constexpr std::size_t kMostLevels = 4;
  static constexpr std::uint8_t kHasRecords = 0x40;
  static constexpr std::uint8_t kLoaded = 0x20;
  static constexpr std::uint8_t kLastBlockFull = 0x02;
  static constexpr std::uint8_t kLastTrackFull = 0x01;

  /// The cylinder index, or a master index.
  struct Level {
    IsamAddress start;
    std::uint8_t lastExtent = 0;  ///< Of `lastEntry`, if that is not the extent of `start`.
    Cchhr lastEntry;

    [[nodiscard]] IsamAddress lastActive() const {
      return {lastExtent != 0 ? lastExtent : start.extent, lastEntry.track, lastEntry.record};
    }
  };

  std::uint8_t status = 0;
  std::uint8_t levelCount = 0;            ///< NOLEV
  std::array<Level, kMostLevels> levels;  ///< The cylinder index first.
  IsamAddress topIndex;                   ///< ADHIN
  std::uint16_t topIndexBytes = 0;
  std::uint8_t ntm = 0;
  std::uint8_t topIndexTracks = 0;

  HeadRecord firstData;             ///< FIRSH
  HeadRecord indexEnd;              ///< NIRT
  std::uint16_t lastPrimeHead = 0;  ///< LDT
  std::uint8_t cylofl = 0;
  std::uint8_t entriesPerIndexTrack = 0;
  std::uint8_t entriesPerPrimeTrack = 0;
  std::uint8_t blocksPerTrack = 0;
  std::uint8_t lastSharedBlock = 0;
  std::uint8_t recordsPerCylinderOverflowTrack = 0;
  std::uint8_t recordsPerIndependentTrack = 0;
  std::uint8_t overflowDevice = 0;

  IsamAddress loadLimit;     ///< LPDT
  IsamAddress lastBlock;     ///< LPRAD
  Cchhr lastTrackEntry;      ///< LTRAD
  IsamAddress lastOverflow;  ///< LOVAD
  std::uint16_t overflowBytesLeft = 0;

  std::uint32_t primeRecords = 0;
  std::uint16_t overflowRecords = 0;
  std::uint16_t deletedRecords = 0;
  std::uint16_t fullCylinderAreas = 0;   ///< RORG1
  std::uint16_t overflowTracksLeft = 0;  ///< RORG2
  std::uint32_t chainAccesses = 0;       ///< RORG3

  Dscb stored{};  ///< As read, so that fields without a name here are kept.

  /// As allocation leaves it.
  static Format2 unloaded(std::uint8_t cylofl, std::uint8_t ntm);
  static Format2 decode(const Dscb& dscb);
  [[nodiscard]] Dscb encode() const;

  [[nodiscard]] bool loaded() const { return (status & kLoaded) != 0; }
  [[nodiscard]] bool neverOpened() const { return !loaded() && loadLimit.extent == 0; }
  [[nodiscard]] bool hasRecords() const { return loaded() && ((status & kHasRecords) != 0 || primeRecords > 0); }
  [[nodiscard]] bool sharesTrack() const { return lastSharedBlock != 0; }
  [[nodiscard]] std::size_t primeTracksPerCylinder() const { return lastPrimeHead + 1U - firstData.head; }
  /// Where data starts on a prime track, and how many fixed-length blocks follow.
  [[nodiscard]] IsamAddress firstBlockOn(IsamAddress track) const {
    return track.withRecord(track.track.head == firstData.head ? firstData.record : 1);
  }
  [[nodiscard]] std::size_t blocksOn(IsamAddress track) const;
  /// The place of a cylinder's track index entry number `slot`, and the reverse.
  [[nodiscard]] IsamAddress trackIndexSlot(IsamAddress cylinder, std::size_t slot) const {
    return cylinder.onHead(slot / entriesPerPrimeTrack, slot % entriesPerPrimeTrack + 1);
  }
  [[nodiscard]] std::size_t slotOf(IsamAddress entry) const {
    return std::size_t{entry.track.head} * entriesPerPrimeTrack + entry.record - 1;
  }
  [[nodiscard]] IsamAddress lastNormalEntry() const {
    return {lastBlock.extent, lastTrackEntry.track, lastTrackEntry.record};
  }
};

}  // namespace os360
