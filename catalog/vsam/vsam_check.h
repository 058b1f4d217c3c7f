#pragma once

#include "catalog/vsam/catalog_cluster.h"

namespace os360 {

/// What in a VSAM catalog breaks the format's rules, a sentence each. Only a catalog with none is written.
std::vector<std::string> surveyVsamCatalog(CatalogCluster& file);

}  // namespace os360
