#pragma once

#include "fs/fuse/operations.h"

namespace os360 {

/// Serves requests until the unmount or a signal. Returns as libfuse's loops do: 0, a signal, or less than 0.
int serveRequests(Mount& mount);

/// Whether the path is a mount whose connection has been aborted.
bool isDeadMount(const std::string& path);

}  // namespace os360
