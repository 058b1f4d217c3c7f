#pragma once

#include "fs/store/store.h"

namespace os360 {

/// The top of the mount, and of each view: catalog/ and volumes/.
std::shared_ptr<Entry> bothTrees(Store& store);
/// .system/, with the logs and the counters.
std::shared_ptr<Entry> systemDirectory(Store& store);

}  // namespace os360
