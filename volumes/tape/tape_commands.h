#pragma once

#include "volumes/channel/ccw.h"

namespace os360 {

/// The number of blocks and tape marks between the load point and a place on a tape.
using BlockId = std::uint32_t;

namespace tape {

inline constexpr Command kWrite{0x01};
inline constexpr Command kRead{0x02};
inline constexpr Command kRewind{0x07};
inline constexpr Command kReadBackward{0x0C};
inline constexpr Command kRewindUnload{0x0F};
inline constexpr Command kEraseGap{0x17};
inline constexpr Command kWriteMark{0x1F};
inline constexpr Command kBackspaceBlock{0x27};
inline constexpr Command kBackspaceFile{0x2F};
inline constexpr Command kForwardSpaceBlock{0x37};
inline constexpr Command kForwardSpaceFile{0x3F};
// These two are the 3480's. With them each channel program can start where its DCB left off.
inline constexpr Command kReadBlockId{0x22};
inline constexpr Command kLocateBlock{0x4F};

// Sense byte 1. A command that meets the end of the recording gives an equipment check without a cause.
inline constexpr std::uint16_t kLoadPoint = 0x0008;
inline constexpr std::uint16_t kFileProtected = 0x0002;

inline Ccw locate(BlockId block, unsigned flags = Ccw::kChainCommand) {
  std::array<std::uint8_t, sizeof(BlockId)> argument{};
  put32(argument, 0, block);
  return Ccw::holding(kLocateBlock, argument, flags);
}

}  // namespace tape
}  // namespace os360
