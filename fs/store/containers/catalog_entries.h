#pragma once

#include "fs/store/entry.h"
#include "fs/store/legacies.h"

namespace os360 {

// Keeping the catalog in step with the data sets that a change makes, moves and replaces.

/// A data set's name and where it is.
struct Location {
  std::string dsname;
  std::vector<std::string> volumes;
  std::uint32_t sequence = 0;  ///< On a tape.
};

/// Whether a label with the name of a group is the model that dsutil gdg made.
inline bool isOwnModel(const DataSetLabel& label) { return label.extents.empty() && label.madeByOs360fs(); }

/// Throws Fault::Exists if the catalog has that name.
void requireNotInCatalog(Access& access, const std::string& dsname);

/// Adds or replaces a catalog entry. Generations that it displaces leave the catalog, and perhaps their volumes.
void enterInCatalog(Change& change, const std::string& dsname, const std::vector<CatalogedVolume>& volumes);
/// The same for a data set on attached volumes.
void enterInCatalog(Change& change, const Location& location);
/// Adds one for a new name. If the VSAM catalog that it belongs in cannot take it, the log says why.
void enterInCatalogIfAble(Change& change, const Location& location);
/// Gives an entry another name, or if that has one already, gives that its aliases and drops it.
void renameInCatalog(Change& change, const std::string& from, const std::string& to);

/// A data set that has just been renamed or moved.
struct MovedDataSet {
  std::string oldName;
  Location now;
  bool wasCataloged = false;
  bool inheritsEntry = false;  ///< It takes that of what it replaces.
  bool stayed = false;         ///< On its volumes.
};
/// Makes the catalog follow it to `place`.
void followInCatalog(Change& change, const MovedDataSet& moved, const Place& place);

/// The aliases that a VSAM catalog has for a data set, the newest first.
std::vector<std::string> aliasesInCatalog(Access& access, const std::string& dsname);
/// Gives a data set in a VSAM catalog a new alias. Throws if MVS would look for that in another catalog.
void defineAlias(Change& change, const std::string& alias, const std::string& dsname);
/// Comes before a data set leaves its path under catalog/, at which one of the same name may then show.
void watchForTwin(Change& change, const std::string& dsname, std::optional<ObjectId> destination);
/// Fills in what the VSAM catalogs know of a data set that is about to go.
void addVsamFacts(Access& access, const std::string& dsname, Legacy& legacy);
/// Logs that an entry may be left behind in a catalog whose names cannot all be read.
void warnOfUnreadEntry(Change& change, const std::string& dsname);
/// Gives a catalogued data set the aliases of the one whose name it has taken.
void inheritAliases(Change& change, const std::string& dsname, const Legacy& legacy);

/// Adds user.catalog, if VSAM catalogs are attached and the name is catalogued on that volume. It holds no catalog.
void addCatalogAttribute(Access& access, const std::string& dsname, const std::string& volume, Attributes& attributes);

}  // namespace os360
