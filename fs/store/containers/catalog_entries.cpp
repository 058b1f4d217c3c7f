#include "fs/store/containers/catalog_entries.h"

#include "catalog/vsam/generation_numbers.h"
#include "dm/job/task.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

/// Announces the entry of a name, and the generations that it would displace.
Catalogs& willEnter(Change& change, const std::string& dsname) {
  Catalogs& catalog = change.willRecatalog(dsname);
  for (const std::string& old : catalog.rollsOff(dsname)) {
    change.willRecatalog(old);
    if (!catalog.ruleOf(old.substr(0, old.rfind('.'))).value().scratch) continue;
    for (const CatalogedVolume& part : catalog.locate(old).value_or(Locator::Location()).volumes) {
      if (part.isTape() || change.system().findVolume(part.serial) == nullptr) continue;
      change.willChange(ObjectId::ofVolume(part.serial).child(old));
      change.removed(ObjectId::ofVolume(part.serial).child(old));
    }
  }
  return catalog;
}

std::vector<CatalogedVolume> volumesToEnter(System& system, const Location& location) {
  for (const std::string& name : location.volumes) {
    if (const Volume& volume = system.volume(name); name != volume.serial())
      fail(Fault::NotPermitted, "the catalog could not tell {} from the first volume with the serial {}", name,
           volume.serial());
  }
  return catalogedVolumes(system, Jfcb{{.volumes = location.volumes, .sequence = location.sequence}});
}

void addAlias(Change& change, const std::string& alias, const std::string& dsname) {
  change.willRewrite(ObjectId::ofCatalogName(alias));
  change.willRecatalog(dsname).addAlias(alias, dsname);
}

// The first qualifier is what chooses a catalog, so a rename that keeps it must not move the entry to MVS's master.
void stayInSysctlg(Change& change, const std::string& from, const std::string& to) {
  if (firstQualifier(from) == firstQualifier(to)) change.chooseCatalog(to, change.catalog().order().homeOf(from));
}

}  // namespace

void requireNotInCatalog(Access& access, const std::string& dsname) {
  if (access.catalog().has(dsname)) fail(Fault::Exists, "{} is already in the catalog", dsname);
}

void enterInCatalog(Change& change, const std::string& dsname, const std::vector<CatalogedVolume>& volumes) {
  willEnter(change, dsname).catalog(dsname, volumes, change.user());
}

void enterInCatalog(Change& change, const Location& location) {
  enterInCatalog(change, location.dsname, volumesToEnter(change.system(), location));
}

void enterInCatalogIfAble(Change& change, const Location& location) {
  const std::string& dsname = location.dsname;
  requireNotInCatalog(change, dsname);
  try {
    if (change.catalog().hasVsam()) change.catalog().requireRoomFor(dsname, volumesToEnter(change.system(), location));
  } catch (const Error& error) {
    if (error.fault() == Fault::Io) throw;
    const Catalog* sysctlg = change.catalog().order().residentSysctlg();
    // Where catalog/ shows a SYSCTLG, the data set would otherwise vanish from it.
    if (sysctlg != nullptr)
      change.willChangeSysctlg(dsname).catalog(dsname, volumesToEnter(change.system(), location), change.user());
    return change.warn(fmt::format(
        "{} is not catalogued{}: {}", dsname,
        sysctlg != nullptr ? " for MVS, but only in the SYSCTLG on " + sysctlg->residence().name() : "", error.what()));
  }
  enterInCatalog(change, location);
}

void renameInCatalog(Change& change, const std::string& from, const std::string& to) {
  Catalogs& catalog = change.willRecatalog(from);
  if (catalog.kindInVsam(from) && !catalog.has(to)) return willEnter(change, to).rename(from, to, change.user());
  const std::vector<std::string> aliases = aliasesInCatalog(change, from);
  catalog.uncatalog(from);
  for (auto alias = aliases.rbegin(); alias != aliases.rend(); ++alias) addAlias(change, *alias, to);
}

void followInCatalog(Change& change, const MovedDataSet& moved, const Place& place) {
  const std::string& from = moved.oldName;
  const std::string& to = moved.now.dsname;
  if (!moved.wasCataloged) {
    warnOfUnreadEntry(change, from);
    if (moved.inheritsEntry) return enterInCatalog(change, moved.now);
    if (place.mayStayUncataloged) return enterInCatalogIfAble(change, moved.now);
    if (!place.cataloged) return;
    requireNotInCatalog(change, to);
    return enterInCatalog(change, moved.now);
  }
  // A rename keeps the entry as it is, with any volumes that it lists for later use.
  const auto entry = moved.stayed ? change.catalog().locate(from) : std::nullopt;
  if (from != to) {
    // A VSAM catalog renames its entry. A SYSCTLG drops it first, since it may be what makes the new name a level.
    const bool inVsam = change.catalog().kindInVsam(from).has_value();
    if (!moved.inheritsEntry) inVsam ? requireNotInCatalog(change, to) : stayInSysctlg(change, from, to);
    renameInCatalog(change, from, to);
    if (!moved.inheritsEntry && !inVsam) requireNotInCatalog(change, to);
  }
  entry ? enterInCatalog(change, to, entry->volumes) : enterInCatalog(change, moved.now);
}

std::vector<std::string> aliasesInCatalog(Access& access, const std::string& dsname) {
  const auto entry = access.catalog().findInVsam(dsname);
  return entry ? entry->aliases : std::vector<std::string>();
}

void defineAlias(Change& change, const std::string& alias, const std::string& dsname) {
  const SearchOrder& order = change.catalog().order();
  requireNotInCatalog(change, alias);
  if (GenerationName::parse(alias)) fail(Fault::NotPermitted, "{} is the name of a generation, not of an alias", alias);
  if (SearchOrder::isControlVolumeName(dsname))
    fail(Fault::NotPermitted, "an alias of {} would lead to a control volume, and is made on MVS", dsname);
  if (order.hasMaster() && order.homeOf(alias).vsam != order.vsamHolderOf(dsname))
    fail(Fault::NotPermitted, "an alias lies in the catalog of its data set, {}, where MVS would not look for {}",
         change.catalog().nameOfHolder(dsname), alias);
  addAlias(change, alias, dsname);
}

void watchForTwin(Change& change, const std::string& dsname, std::optional<ObjectId> destination) {
  if (!change.store().showsVtocNames()) return;
  change.onCommit([&store = change.store(), dsname, destination = std::move(destination)] {
    const DiskVolume* disk = store.vtocs.diskOf(dsname);
    if (disk == nullptr) return;
    if (const ObjectId twin = ObjectId::ofVolume(disk->name()).child(dsname); twin != destination)
      store.legacies.uncover(twin);
  });
}

void addVsamFacts(Access& access, const std::string& dsname, Legacy& legacy) {
  if (!access.store().catalog || !access.store().catalog->hasVsam()) return;
  const Catalogs& catalogs = access.catalog();
  legacy.wasBesideLevel = catalogs.kindInVsam(dsname) == VsamEntry::Kind::Group
                              ? !isOwnModel(legacy.label.value())
                              : catalogs.vsamNameAfter(dsname + ".").value_or("").starts_with(dsname + ".");
  if (!legacy.cataloged) return;
  legacy.catalog = catalogs.order().holderOf(dsname);
  legacy.aliases = aliasesInCatalog(access, dsname);
}

void warnOfUnreadEntry(Change& change, const std::string& dsname) {
  if (!change.store().catalog) return;
  for (VsamCatalog* catalog : change.catalog().order().vsamCatalogs()) {
    if (!catalog->hasAllNames())
      change.warn(
          fmt::format("if {} is in the damaged catalog {}, its entry there is now wrong", dsname, catalog->name()));
  }
}

void inheritAliases(Change& change, const std::string& dsname, const Legacy& legacy) {
  if (legacy.aliases.empty() || change.catalog().kindInVsam(dsname) != VsamEntry::Kind::DataSet) return;
  for (auto alias = legacy.aliases.rbegin(); alias != legacy.aliases.rend(); ++alias) {
    // They have stayed with the old one if that was renamed, and come back only from a backup such as NAME.BAK.
    const auto present = change.catalog().findInVsam(*alias);
    if (present && !(present->kind == VsamEntry::Kind::Alias && present->owner.starts_with(dsname + "."))) continue;
    if (present) change.willRecatalog(*alias).deleteAlias(*alias);
    addAlias(change, *alias, dsname);
  }
}

void addCatalogAttribute(Access& access, const std::string& dsname, const std::string& volume, Attributes& attributes) {
  Catalogs* catalog = access.store().catalog.get();
  try {
    const auto entry = catalog != nullptr && catalog->hasVsam() ? catalog->locate(dsname) : std::nullopt;
    if (entry && entry->dsname == dsname && !entry->cluster &&
        std::ranges::count(entry->volumes, volume, &CatalogedVolume::serial) > 0)
      attributes.emplace_back("catalog", catalog->nameOfHolder(dsname));
  } catch (const Error& error) {
    // The other attributes do not depend on a catalog that cannot be read.
    if (error.fault() == Fault::Io) throw;
  }
}

}  // namespace os360
