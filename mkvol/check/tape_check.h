#pragma once

#include "dm/tape/tape_volume.h"
#include "mkvol/check/report.h"

namespace os360 {

/// Follows a tape's labels, and reads every block, record and unloaded member.
void checkTapeVolume(TapeVolume& tape, const CheckProgress& progress, Report& report);

}  // namespace os360
