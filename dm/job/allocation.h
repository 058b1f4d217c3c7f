#pragma once

#include "dm/job/dd.h"
#include "dm/system/passwords.h"

namespace os360 {

// Creating, scratching and renaming data sets on disk. Each is a transaction, or part of the caller's.

/// The label that `dd` asks for on `volume`, without space.
DataSetLabel newLabel(const DiskVolume& volume, const Dd& dd);

/// Allocates dd.dsname with its primary space, and leaves it empty: an end-of-file record, after the directory of a
/// partitioned data set or the capacity records of a direct V or U one. Throws Fault::Exists or Fault::NoSpace.
DataSetLabel allocateDataSet(DiskVolume& volume, const Dd& dd);

/// A quantity of `space` in tracks.
std::uint32_t tracksFor(const Space& space, std::uint32_t quantity, const Geometry& geometry);

/// Throws unless `user` may write, scratch or rename the data set: volume, kind, password and expiry date.
void requireChangeable(DiskVolume& volume, const DataSetLabel& label, UserId user);

void scratchDataSet(DiskVolume& volume, const std::string& dsname, UserId user);
/// Does not move passwords; see Passwords::rename().
void renameDataSet(DiskVolume& volume, const std::string& from, const std::string& to, UserId user);

/// Whether a sequential data set goes on to another volume.
bool continuesElsewhere(DiskVolume& volume, const DataSetLabel& label);
/// The names of the attached volumes that hold a data set, in order, found from the label of any part.
/// Throws Fault::NotMounted if a part is missing.
std::vector<std::string> volumesOf(DiskVolume& volume, const DataSetLabel& label);

}  // namespace os360
