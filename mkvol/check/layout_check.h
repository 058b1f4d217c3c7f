#pragma once

#include "dm/system/volume.h"
#include "mkvol/check/report.h"

namespace os360 {

/// Checks that the blocks and end-of-file records of a sequential data set, or of its part on this volume, lie where
/// the system expects them. Version 1.0 of os360fs put both elsewhere.
void checkLayout(DiskVolume& volume, const DataSetLabel& label, Report& report);

/// Mends what checkLayout() finds, as one transaction. It keeps every record up to the last block that the label
/// names, hidden ones too. Throws Fault::NoSpace if standard blocks need a track that cannot be had.
void repairLayout(DiskVolume& volume, const std::string& dsname);

}  // namespace os360
