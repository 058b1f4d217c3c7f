#pragma once

#include "dm/transfer/data_set_image.h"
#include "dm/transfer/netdata.h"

namespace os360 {

/// RECEIVE: the data sets of an XMIT file, behind its message if it has one. Throws Fault::Invalid if it is none.
std::vector<DataSetImage> readXmit(const ByteSource& source);

/// The one data set of an XMIT file, or failing that its message; throws Fault::Invalid if it has several.
DataSetImage readOneFromXmit(const ByteSource& source);

/// TRANSMIT, into an empty spool. The same data set always gives the same bytes: it is sent on its creation date.
void writeXmit(const DataSetImage& dataSet, Spool& out);

}  // namespace os360
