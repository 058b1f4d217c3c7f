#pragma once

#include "dm/access/isam/lookup.h"

namespace os360 {

/// Puts `record` where `lookup` of its key ended, as WRITE KN does, replacing a record found there: shifts the prime
/// track, pushes what is left over on to its chain, and updates the indexes and `state`. The data set must have
/// records. Returns false, writing nothing, if no overflow space is left.
bool insertRecord(const IndexedDataSet& dataSet, Format2& state, Lookup lookup, ByteView record);

}  // namespace os360
