#pragma once

#include "catalog/vsam/catalog_cluster.h"

namespace os360 {

// Changes to the sets of fields of a stored record, which take and free extension records as they need to.

void addAssociation(CatalogCluster& file, RecordNumber number, const Association& association);
/// Removes the association that leads to `other`, if there is one.
void removeAssociation(CatalogCluster& file, RecordNumber number, RecordNumber other);
/// Replaces those of a non-VSAM entry. Throws Fault::Invalid if they are too many.
void setVolumes(CatalogCluster& file, RecordNumber number, const std::vector<CatalogedVolume>& volumes);

}  // namespace os360
