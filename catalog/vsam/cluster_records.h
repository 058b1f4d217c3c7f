#pragma once

#include "catalog/vsam/field_sets.h"
#include "dm/system/volume.h"
#include "dm/vsam/definition.h"

namespace os360 {

/// What the records of a cluster, an alternate index or a path say of it. `home` is the volume of their catalog, and
/// stands for its serial even if another has the same. Throws Fault::Corrupt, or Fault::Unsupported for a page space.
ClusterDefinition defineCluster(const ReadRecord& read, const CatalogRecord& record, const DiskVolume& home);

/// Whether an entry has a password of any level.
bool hasPasswords(const ReadRecord& read, const CatalogRecord& record);

}  // namespace os360
