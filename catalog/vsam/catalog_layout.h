#pragma once

#include "dm/system/volume.h"
#include "dm/vsam/definition.h"

namespace os360 {

/// The labels of the data spaces on a disk that hold a VSAM catalog.
std::vector<DataSetLabel> catalogSpacesOn(DiskVolume& volume);
/// Whether a disk has the VVDS that goes with an ICF catalog, which is of another format.
bool hasIcfCatalogData(DiskVolume& volume);
inline constexpr std::string_view kIcfCatalogNote =
    "its VVDS belongs to an ICF catalog, of MVS/XA or later, which is neither read nor changed";

/// Where the parts of a VSAM catalog lie, as its first records say. It is itself a key-sequenced cluster, with its
/// records in the low range of keys and their names in the high.
struct CatalogLayout {
  /// A control area of the high range.
  struct NameArea {
    Rba data{};
    Rba sequenceSet{};
  };

  ClusterDefinition cluster;
  bool hasPasswords = false;
  bool madeByDos = false;
  std::vector<NameArea> nameAreas;  ///< In the order in which they come into use. There is at least one.

  /// Throws Fault::Corrupt.
  static CatalogLayout read(DiskVolume& volume);
};

/// Whether a part of one of a catalog's components is for its names.
inline bool holdsNames(const ComponentPart& part) { return !part.lowKey.empty() && part.lowKey.front() >= 0x40; }

}  // namespace os360
