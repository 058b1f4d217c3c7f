#pragma once

#include <atomic>

#include "volumes/channel/device.h"

namespace os360 {

/// How a channel program ended.
struct ChannelEnd {
  Csw csw;
  Sense sense;               ///< After a unit check.
  std::exception_ptr cause;  ///< The host's or the image's error behind an equipment check.
  std::size_t commands = 0;  ///< How many were executed.
};

/// A physical channel: it fetches CCWs and drives one device at a time.
class Channel {
 public:
  /// Runs `prefix`, and if that ends normally goes on at program[start], as one chain.
  ChannelEnd run(Device& device, std::span<Ccw> prefix, std::span<Ccw> program, std::size_t start = 0);

  /// Makes the next `count` programs end with a unit check and `sense` before their first command. Thread-safe.
  void injectErrors(std::size_t count, Sense sense);

 private:
  static bool runChain(Device& device, std::span<Ccw> program, std::size_t index, ChannelEnd& end);
  static UnitStatus execute(Device& device, Command command, Transfer& transfer);

  std::atomic<std::size_t> errorsLeft_ = 0;
  std::atomic<std::uint16_t> injectedSense_ = 0;
};

}  // namespace os360
