#pragma once

#include "dm/indexed/areas.h"
#include "dm/job/dd.h"

namespace os360 {

/// Allocates one area of an indexed sequential data set, in whole cylinders, as a DD statement does. The member name
/// says which: INDEX, PRIME (or none) or OVFLOW. The first DD makes the labels; later ones add to a data set that was
/// never loaded. A prime area takes its quantity on each volume of the DD, and a third SPACE quantity embeds an index
/// of that many cylinders. Returns the label on `volume`.
DataSetLabel allocateIndexed(DiskVolume& volume, const Dd& dd);

/// The names of all its volumes, in order. Throws Fault::NotMounted if one is missing.
std::vector<std::string> indexedVolumes(DiskVolume& volume, const DataSetLabel& label);

/// Replaces the extents of one type on a part by `cylinders` cylinders, whose content is undefined, and stores the
/// label. They get no more in number, since the data set has no secondary quantity, and if it is unmovable they only
/// grow in place. Returns false, changing nothing, if the volume lacks the room.
bool resizeArea(IndexedPart& part, Extent::Type type, std::uint32_t cylinders);

}  // namespace os360
