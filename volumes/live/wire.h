#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <stop_token>

#include "volumes/base/bytes.h"
#include "volumes/live/device_address.h"

namespace os360 {

using LiveClock = std::chrono::steady_clock;

/// A connection to a server. Tests put one in memory in its place. Failures are Fault::Io.
class Wire {
 public:
  virtual ~Wire() = default;

  virtual void send(ByteView bytes, LiveClock::time_point deadline) = 0;
  /// Fills all of `into`.
  virtual void receive(MutableBytes into, LiveClock::time_point deadline) = 0;
};

/// Makes a new connection by a deadline. A request to stop ends every wait, on that connection too.
using Dial = std::function<std::unique_ptr<Wire>(LiveClock::time_point deadline, const std::stop_token& stop)>;

/// Connects by TCP. The host's name is looked up now and never again, since that wait has no limit of ours.
Dial tcpDial(const DeviceAddress& address);

}  // namespace os360
