#pragma once

#include "fs/tree/labeled_node.h"

namespace os360 {

/// Saves a member in the way that keeps the most: as a copy of its origin, block for block; as a patch of a load
/// module; or as records.
void storeMember(Site& site, const LabeledDataSet& library, Name8 name, const Save& save);

}  // namespace os360
