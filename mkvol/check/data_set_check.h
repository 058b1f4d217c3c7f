#pragma once

#include "dm/system/volume.h"
#include "mkvol/check/report.h"

namespace os360 {

/// Reads a whole data set as its organisation demands. Findings are placed under its name. The volume's passwords
/// must be bypassed.
void checkDataSet(DiskVolume& volume, const DataSetLabel& label, Report& report);

/// Rewrites what follows from a library's entries: the keys of its directory blocks, and its end in the label.
void repairLibrary(DiskVolume& volume, const std::string& dsname);

}  // namespace os360
