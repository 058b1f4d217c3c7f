#pragma once

#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

struct NewDiskImage {
  Geometry geometry;
  NewDisk label;
  DiskImageOptions image;
  bool catalog = false;
};

/// For --help.
std::string diskModelNames();
/// A volume of that many cylinders of the model's type; throws unless Hercules would take it for such a device.
Geometry geometryOfSize(const DiskModel& model, const std::string& cylinders);

/// Creates and attaches the volume.
DiskVolume& makeDisk(System& system, const std::string& path, NewDiskImage disk);

/// Has `make` build an image under another name, and gives it `path` only when it is whole and on disk.
void createWhole(const std::string& path, bool replace,
                 const std::function<void(System&, const std::string& draft)>& make);

}  // namespace os360
