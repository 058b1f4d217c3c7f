#pragma once

#include "dm/indexed/indexed_data_set.h"

namespace os360 {

/// The places of the entries of one cylinder or master index, its dummies included.
using IndexSlots = std::vector<IsamAddress>;

/// What a load decides before its first record, from the space allocated.
struct Layout {
  Format2 state;                    ///< Its shape; nothing is loaded yet.
  std::vector<IndexSlots> indexes;  ///< The cylinder index first.
  bool spareOverflow = false;       ///< Spare index tracks have become an independent overflow area.
};

/// Throws Fault::Invalid, code 03B, unless records of that format can be loaded on that device.
void requireLoadable(const IsamFormat& format, std::size_t cylofl, const DiskModel& model);

/// Lays the data set out as the system does. Throws Fault::NoSpace if its indexes do not fit.
Layout planLayout(const IndexedDataSet& dataSet);

}  // namespace os360
