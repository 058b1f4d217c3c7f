#pragma once

#include "dm/system/system.h"
#include "dm/transfer/data_set_image.h"

namespace os360 {

bool isXmitFile(Host& host, const std::string& path);

/// The data sets of an XMIT file, each with a valid name of its own. One that came without is named after the file,
/// as is a message, with .MESSAGE added.
std::vector<DataSetImage> receiveXmitFile(Host& host, const std::string& path);

/// Attaches an XMIT file as a read-only disk named after it: it is received onto a scratch image that has no name on
/// the host.
DiskVolume& attachXmit(System& system, const std::string& path);

}  // namespace os360
