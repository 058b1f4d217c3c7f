#pragma once

#include <string>

#include "dm/ios/iob.h"

namespace os360 {

/// What happened to one request. It holds commands and lengths, never data or search arguments.
struct TraceEntry {
  static constexpr std::size_t kCcwsKept = 8;
  struct Word {
    Command command;
    std::uint8_t flags;
    std::uint32_t count;
  };

  std::uint64_t sequence = 0;
  const char* macro = "";
  const Ucb* ucb = nullptr;
  Cchh seek;
  std::uint8_t priority = 0;
  std::uint8_t fileMask = 0;
  std::size_t seekQueueAhead = 0;     ///< Requests for the device that it found waiting or running.
  std::size_t channelQueueAhead = 0;  ///< Requests that it found waiting for the logical channel.
  std::size_t channel = 0;
  std::size_t restarts = 0;  ///< On another track, after the supervisor checked the extents.
  std::size_t retries = 0;   ///< After a transient error.
  std::size_t ccws = 0;
  std::size_t executed = 0;
  std::array<Word, kCcwsKept> firstCcws{};
  Csw csw;
  Sense sense;
  Completion completion = Completion::Pending;
};

struct DeviceStatistics {
  const Ucb* ucb = nullptr;
  std::uint64_t excps = 0;
  std::uint64_t commands = 0;
  std::uint64_t seeks = 0;  ///< That moved the access mechanism.
  std::uint64_t cylindersMoved = 0;
  std::uint64_t retries = 0;
  std::uint64_t errors = 0;
  std::size_t queued = 0;  ///< Now, the running request included.
  std::size_t deepestSeekQueue = 0;
  std::size_t deepestChannelQueue = 0;
};

/// The requests as a story, a paragraph each.
std::string formatTrace(std::span<const TraceEntry> entries);
/// A table with a row for each device.
std::string formatStatistics(std::span<const DeviceStatistics> devices);

}  // namespace os360
