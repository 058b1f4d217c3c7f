#pragma once

#include "volumes/channel/ccw.h"
#include "volumes/disk/address.h"

/// The commands, file mask and sense bits of count-key-data devices.
namespace os360::ckd {

inline constexpr Command kSeek{0x07};
inline constexpr Command kSeekCylinder{0x0B};
inline constexpr Command kSeekHead{0x1B};
inline constexpr Command kRecalibrate{0x13};
inline constexpr Command kRestore{0x17};
inline constexpr Command kSetFileMask{0x1F};
inline constexpr Command kSetSector{0x23};
inline constexpr Command kReadSector{0x22};
inline constexpr Command kSearchHomeAddress{0x39};
inline constexpr Command kSearchIdEqual{0x31};
inline constexpr Command kSearchIdHigh{0x51};
inline constexpr Command kSearchIdEqualOrHigh{0x71};
inline constexpr Command kSearchKeyEqual{0x29};
inline constexpr Command kSearchKeyHigh{0x49};
inline constexpr Command kSearchKeyEqualOrHigh{0x69};
inline constexpr Command kReadHomeAddress{0x1A};
inline constexpr Command kReadRecordZero{0x16};
inline constexpr Command kReadCount{0x12};
inline constexpr Command kReadData{0x06};
inline constexpr Command kReadKeyData{0x0E};
inline constexpr Command kReadCountKeyData{0x1E};
inline constexpr Command kReadMultiple{0x5E};  ///< Every record to the end of the track.
inline constexpr Command kWriteData{0x05};
inline constexpr Command kWriteKeyData{0x0D};
inline constexpr Command kWriteCountKeyData{0x1D};
inline constexpr Command kWriteSpecial{0x01};  ///< A segment that overflows to the next track.
inline constexpr Command kErase{0x11};
inline constexpr Command kWriteRecordZero{0x15};
inline constexpr Command kWriteHomeAddress{0x19};

inline constexpr unsigned kMultiTrackBit = 0x80;
/// The form of a search or read that goes on to the next head at the end of a track.
constexpr Command multiTrack(Command command) {
  return static_cast<Command>(static_cast<unsigned>(command) | kMultiTrackBit);
}
constexpr bool isSeek(Command command) { return command == kSeek || command == kSeekCylinder || command == kSeekHead; }

/// The file mask is one of each of these.
enum class Writes : std::uint8_t { Records = 0x00, None = 0x40, Updates = 0x80, All = 0xC0 };
enum class Seeks : std::uint8_t { All = 0x00, Cylinder = 0x08, Head = 0x10, None = 0x18 };

inline constexpr std::uint16_t kTrackOverrun = 0x0040;
inline constexpr std::uint16_t kEndOfCylinder = 0x0020;
inline constexpr std::uint16_t kNoRecordFound = 0x0008;
inline constexpr std::uint16_t kFileProtected = 0x0004;
inline constexpr std::uint16_t kOverflowIncomplete = 0x0001;

/// A command-chained seek.
inline Ccw seek(Cchh track, Command command = kSeek) {
  std::array<std::uint8_t, 6> argument{};
  track.encode(argument, 2);
  return Ccw::holding(command, argument, Ccw::kChainCommand);
}

/// Appends a search for record `id` and the transfer back to it; the next CCW runs on a hit.
inline void addSearch(ChannelProgram& program, Cchhr id) {
  std::array<std::uint8_t, 5> argument{};
  id.encode(argument, 0);
  program.push_back(Ccw::holding(kSearchIdEqual, argument, Ccw::kChainCommand));
  program.push_back(Ccw::transferTo(program.size() - 1));
}

/// Appends a formatting write of one record. `key` and `data` must stay in place until the program has ended.
inline void addFormattingWrite(ChannelProgram& program, Cchhr id, ByteView key, ByteView data) {
  program.push_back(Ccw::holding(
      kWriteCountKeyData, Count{id, narrow<std::uint8_t>(key.size()), narrow<std::uint16_t>(data.size())}.encode()));
  for (const ByteView part : {key, data}) {
    if (part.empty()) continue;
    program.back().flags = Ccw::kChainData;
    program.push_back(Ccw::output(kWriteCountKeyData, part));
  }
  program.back().flags = Ccw::kChainCommand;
}

}  // namespace os360::ckd
