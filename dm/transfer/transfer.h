#pragma once

#include "dm/job/task.h"
#include "dm/transfer/data_set_image.h"

namespace os360 {

class TapeVolume;
struct TapeDataSet;

// Moves whole data sets between volumes and images, through the access methods.

/// The DD that reads or replaces a data set on tape, with all its volumes. Throws Fault::NotMounted.
Dd ddFor(TapeVolume& volume, const TapeDataSet& dataSet);

/// Whether it starts as an IEBCOPY unload. It reads one block at most, and asks for no password.
bool isUnload(TapeVolume& volume, const TapeDataSet& dataSet);

/// Reads the sequential or partitioned data set that `dd` names, with its volumes. An unload on tape gives its library.
DataSetImage takeDataSet(System& system, Dd dd, UserId user);

/// Creates the sequential data set that `dd` describes, of the records that `produce` puts.
void writeDataSet(System& system, Dd dd, UserId user, const std::function<void(const PutRecord&)>& produce);

/// Creates `dsname` from an image, with shorter blocks if the device needs them. A transaction, or part of the
/// caller's.
void loadOnDisk(DiskVolume& volume, const std::string& dsname, const DataSetImage& image, UserId user);

/// Writes an image as the tape data set that `dd` names, a library as an unload. A transaction, or part of the
/// caller's.
/// Returns the format written.
Format writeOnTape(System& system, Dd dd, const DataSetImage& image, UserId user);

}  // namespace os360
