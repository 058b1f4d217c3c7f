#pragma once

#include <string>
#include <vector>

namespace os360 {

class DiskVolume;

/// What checkCatalog() finds, with what repairCatalog() can do about it.
struct CatalogFaults {
  struct Item {
    std::string text;
    bool derived = false;  ///< The right value follows from the entries.
  };
  std::vector<Item> items;
  bool readable = true;  ///< If not, nothing is repaired.
};

CatalogFaults surveyCatalog(DiskVolume& volume);

}  // namespace os360
