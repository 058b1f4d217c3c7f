#include "fs/store/containers/data_set.h"

#include "fs/store/containers/disk_data_set.h"
#include "fs/store/containers/heirs.h"
#include "fs/store/store.h"

namespace os360 {

bool DataSet::isCataloged(Access& access) const {
  if (!access.store().catalog) return false;
  const std::string name = dsname(access);
  const auto entry = access.catalog().locate(name);
  return entry && entry->dsname == name && !entry->cluster &&
         std::ranges::any_of(entry->volumes, [&](const CatalogedVolume& each) {
           return each.serial == volume()->name() &&
                  (!each.isTape() || std::max<std::uint32_t>(each.sequence, 1) == location(access).sequence);
         });
}

void DataSet::remove(Change& change) {
  const std::string name = dsname(change);
  const bool cataloged = isCataloged(change);
  scratch(change);
  cataloged ? change.willRecatalog(name).uncatalog(name) : warnOfUnreadEntry(change, name);
}

std::shared_ptr<DataSet> DataSet::carryTo(Change& change, const Place& /*place*/, Entry& vacancy) {
  requireOnlyRecords(change);
  if (protection(change) != Protection::None)
    fail(Fault::NotPermitted, "its password would not go with it to or from a tape; copy it instead");
  const DataSetImage image = wholeDataSet(change);
  scratch(change);
  auto arrived = vacancy.receive(change, image);
  if (container() == nullptr && arrived->container() != nullptr)
    fail(Fault::NotPermitted, "it is an unload, which on a tape would become a library; copy it if that is meant");
  return arrived;
}

std::shared_ptr<Entry> DataSet::moveTo(Change& change, const Destination& to, const View& view) {
  const auto place = to.vacancy->place(change);
  if (!place) {
    requireOnlyRecords(change);
    return Entry::moveTo(change, to, view);
  }
  const Location from = location(change);
  const bool stays = place->volume == nullptr ? onDisk() != nullptr : place->volume == volume();
  // Moving it to another of its own volumes gathers it there.
  const bool ontoItself = to.replaced && to.replaced->id() == id();
  if (ontoItself && (stays || from.volumes.size() == 1)) fail(Fault::Invalid, "both paths lead to the same data set");
  if (onDisk() == nullptr && (stays || (place->volume == nullptr && isCataloged(change))))
    fail(Fault::NotPermitted, "a data set on tape cannot be renamed; copy it");
  // The old path would still show it, and mv would seem to have done nothing.
  if (stays && place->dsname == from.dsname && !to.replaced)
    fail(Fault::Invalid, "it would keep its name and volume; use dsutil catalog or dsutil uncatalog");

  DataSet* replaced = to.replaced && !ontoItself ? to.replaced->dataSet() : nullptr;
  if (to.replaced && !ontoItself && replaced == nullptr) to.replaced->remove(change);
  const auto legacy = to.replaced ? nullptr : change.store().legacies.find(to.vacancy->id(), Legacies::Clock::now());
  const bool inheritsEntry = replaced != nullptr ? replaced->isCataloged(change)
                                                 : legacy && !place->needsCatalogEntry() &&
                                                       inheritsCatalogEntry(change, place->dsname, *legacy);
  if (legacy && legacy->catalog) change.chooseCatalog(place->dsname, *legacy->catalog);
  if (stays) leaveLegacy(change);
  const Protection inherited = replaced != nullptr ? replaced->protection(change) : Protection::None;
  if (replaced != nullptr) {
    replaced->scratch(change);
    change.removed(replaced->id());
  }
  const std::time_t modified = status(change).modified;
  // A tape's label goes with the data set, so it is asked first. A disk's catalog is not held during a long copy.
  const bool tapeWasCataloged = onDisk() == nullptr && isCataloged(change);
  const auto arrived = carryTo(change, *place, *to.vacancy);
  const bool wasCataloged = onDisk() == nullptr ? tapeWasCataloged : isCataloged(change);
  if (inherited != Protection::None && arrived->onDisk() != nullptr)
    arrived->onDisk()->editLabels(change, [inherited](DataSetLabel& label) { label.protection = inherited; });

  Location there = arrived->location(change);
  there.dsname = place->dsname;
  followInCatalog(change, {from.dsname, there, wasCataloged, inheritsEntry, stays}, *place);
  if (legacy) inheritAliases(change, place->dsname, *legacy);
  if (onDisk() != nullptr && arrived->onDisk() != nullptr) {
    change.moved(id(), arrived);
  } else {
    if (container() == nullptr) change.sendWriters(id(), arrived);
    change.removed(id());
    change.setModified(arrived->id(), modified);
  }
  return arrived;
}

}  // namespace os360
