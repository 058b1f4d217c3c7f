#pragma once

#include "fs/store/containers/data_set.h"
#include "fs/store/legacies.h"

namespace os360 {

// A new data set that takes the name of one that has just gone is its heir, and is made as that one was.

/// Null if a data set that was created there at `begun` inherits nothing.
std::shared_ptr<const Legacy> legacyAt(Access& access, const Place& place,
                                       std::optional<Legacies::Clock::time_point> begun);

/// Whether the heir is to be catalogued. It takes the entry back from a backup whose name leaves no room for both.
bool inheritsCatalogEntry(Change& change, const std::string& dsname, const Legacy& legacy);

/// The same place, to be catalogued if the old one was.
Place placeOfHeir(Change& change, Place place, const Legacy& legacy);

/// Whether a file could be saved in a data set like the old one, and has not been given another format.
bool fitsLegacy(const Save& save, const Legacy& legacy);

/// Unless the passwords have gone with the old one to another name, and the flag alone would keep everyone out.
void inheritProtection(Change& change, const DiskDataSet& heir, const Legacy& legacy);

/// Allocates an empty data set with the volume, format and space of the old. `fill` may then save in it.
std::shared_ptr<Entry> makeHeir(Change& change, Place place, const Legacy& legacy,
                                const std::function<void(Entry&)>& fill);

}  // namespace os360
