#pragma once

#include "catalog/vsam/catalog_cluster.h"

namespace os360 {

/// All the names of a VSAM catalog but those of its volumes, in the order of their text.
struct NameTable {
  std::map<std::string, RecordNumber> records;
  std::string damage;  ///< What had to be read round; empty if nothing.

  /// Where the true names or their index are damaged, it takes the names from the records themselves.
  static NameTable read(CatalogCluster& file);
};

}  // namespace os360
