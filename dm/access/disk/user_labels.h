#pragma once

#include "dm/open/dcb.h"

namespace os360 {

/// Passes one group of the labels on a data set's label track to the DCB's exit, if there are both.
void readDiskUserLabels(const OpenDcb& dcb, DiskVolume& volume, const DataSetLabel& label, LabelGroup group);

/// Writes one group from the DCB's exit. Without an exit, an existing data set keeps the labels that it has.
void writeDiskUserLabels(const OpenDcb& dcb, DiskVolume& volume, const DataSetLabel& label, LabelGroup group);

/// The whole 80-byte labels that the DCB's exit gives for a group.
std::vector<Bytes> userLabelsFromExit(const OpenDcb& dcb, LabelGroup group);

}  // namespace os360
