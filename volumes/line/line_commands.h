#pragma once

#include "volumes/channel/ccw.h"

/// The commands and sense bits of a communication line, after the 2702. Without a caller, all but enable and disable
/// give intervention required.
namespace os360::line {

inline constexpr Command kWrite{0x01};    ///< Sends one message.
inline constexpr Command kRead{0x02};     ///< Takes the next message, waiting for it if need be.
inline constexpr Command kPrepare{0x06};  ///< Waits for a message and gives its length, in two bytes.
inline constexpr Command kEnable{0x27};   ///< Waits for a caller.
inline constexpr Command kDisable{0x2F};  ///< Hangs up.

inline constexpr std::uint16_t kHalted = 0x0001;  ///< A wait was given up, and nothing is lost.
inline constexpr std::size_t kLongestMessage = 32760;

}  // namespace os360::line
