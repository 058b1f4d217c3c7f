#pragma once

#include "volumes/live/shared_device.h"

namespace os360 {

/// One disk of a running Hercules, across lost connections. It makes sure that the volume stays the same one, and lets
/// nobody keep the device for longer than a call. For one thread at a time, except where noted.
class Connection {
 public:
  /// Connects, or throws. `stop` ends every wait.
  Connection(DeviceAddress address, Dial dial, std::stop_token stop);

  [[nodiscard]] const Geometry& geometry() const { return geometry_; }
  [[nodiscard]] bool isUp() const { return device_ != nullptr; }
  /// Throws Fault::Io, with the reason, unless it is up.
  void requireUp() const;

  /// A new link to the same disk, or throws. It may run beside the other methods, so that they need not wait for it.
  [[nodiscard]] std::unique_ptr<SharedDevice> dial() const;
  void resume(std::unique_ptr<SharedDevice> device);
  /// Says why the connection is down, or stays so.
  void giveUp(const std::string& reason);

  /// Takes the device, gives `hear` what others have written, runs `work` if there is any, and lets the device go.
  /// Returns false if someone else had it for all of `patience`.
  bool hold(LiveClock::duration patience, const std::function<void(const PurgeList&)>& hear,
            const std::function<void(SharedDevice&)>& work);

 private:
  [[nodiscard]] std::unique_ptr<SharedDevice> connect() const;
  std::optional<PurgeList> start(LiveClock::duration patience);
  void requireSameVolume();

  const DeviceAddress address_;
  const Dial dial_;
  const std::stop_token stop_;
  std::unique_ptr<SharedDevice> device_;
  const Geometry geometry_;
  std::optional<Bytes> identity_;  ///< The serial and the VTOC's address, once they have been read.
  bool started_ = false;           ///< Since the connection was made.
  std::string whyDown_;
};

}  // namespace os360
