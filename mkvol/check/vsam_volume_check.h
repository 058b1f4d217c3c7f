#pragma once

#include "dm/system/volume.h"
#include "mkvol/check/report.h"

namespace os360 {

/// Checks the VSAM catalog on a volume, and its clusters and data sets as far as their volumes are attached.
void checkVsamCatalog(DiskVolume& volume, const CheckProgress& progress, Report& report);

}  // namespace os360
