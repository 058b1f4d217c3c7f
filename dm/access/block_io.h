#pragma once

#include "dm/open/block_io.h"

namespace os360 {

/// Selects and starts the routines for the DD's device. They read its labels and call dcb.merge().
std::unique_ptr<BlockIo> openBlockIo(OpenDcb& dcb);

}  // namespace os360
