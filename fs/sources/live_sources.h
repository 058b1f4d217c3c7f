#pragma once

#include "dm/system/system.h"
#include "volumes/live/device_address.h"

namespace os360 {

/// A disk of a running Hercules that a command line names, directly or through a configuration file.
struct LiveSource {
  DeviceAddress address;
  bool readOnly = false;  ///< Hercules has it so.
  bool optional = false;  ///< Found in a configuration: if it cannot be attached, the others still are.
  std::string type;       ///< The device type that a configuration gives it, or empty.
};

/// Attaches each once. Only with `writable` can members be changed. Throws if none can be attached.
void attachLiveSources(System& system, const std::vector<LiveSource>& disks, bool writable);

}  // namespace os360
