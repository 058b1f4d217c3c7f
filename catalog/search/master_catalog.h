#pragma once

#include "catalog/vsam/vsam_catalog.h"

namespace os360 {

/// The master among the catalogs, or null if it cannot be told. Nothing in a catalog says that it is one, but a
/// system's nucleus names its master, and only a master has entries for others.
VsamCatalog* findMasterCatalog(System& system, const std::vector<VsamCatalog*>& catalogs);

}  // namespace os360
