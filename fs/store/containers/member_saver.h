#pragma once

#include "fs/store/containers/library.h"

namespace os360 {

/// Saves a member in the way that keeps the most: as a copy of its origin, block for block; as a patch of a load
/// module; or as records. `oldRecords` is empty unless the member exists, and `legacy` is null if it does.
void saveMember(Change& change, const Library& library, Name8 name, RecordOpener oldRecords, const Legacy* legacy,
                const Save& save);

}  // namespace os360
