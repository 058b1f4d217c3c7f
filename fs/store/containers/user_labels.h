#pragma once

#include "dm/system/volume.h"

namespace os360 {

/// The records on a data set's track of user labels; none if it has no such track.
std::vector<DiskRecord> readUserLabelTrack(DiskVolume& disk, const DataSetLabel& label);
void writeUserLabelTrack(DiskVolume& disk, const DataSetLabel& label, std::span<const DiskRecord> records);

/// The value of user.userlabels, which is the same only for the same labels.
std::string digestOfUserLabels(std::span<const Bytes> labels);
/// Empty for a data set without them.
std::string digestOfUserLabels(DiskVolume& disk, const DataSetLabel& label);

}  // namespace os360
