#include "fs/store/containers/unreachable_data_set.h"

#include "fs/store/store.h"
#include "volumes/base/words.h"

namespace os360 {

Attributes UnreachableDataSet::attributes(Access& access) const {
  Attributes all{{"dsname", location_.dsname}, {"volser", join(location_.volumes, ",")}};
  if (const auto entry = access.catalog().findInVsam(location_.dsname); entry && entry->created.isSet())
    all.insert(all.end(), {{"created", entry->created.text()}, {"expires", entry->expires.expiryText()}});
  if (!location_.volumes.empty()) addCatalogAttribute(access, location_.dsname, location_.volumes.front(), all);
  return all;
}

void UnreachableDataSet::scratch(Change& change) {
  for (const std::string& name : location_.volumes) static_cast<void>(change.system().volume(name));
}

std::shared_ptr<Entry> UnreachableDataSet::moveTo(Change& change, const Destination& to, const View& /*view*/) {
  const auto place = to.vacancy->place(change);
  const auto hasNoPart = [&](const std::string& name) {
    return change.system().findVolume(name) != nullptr &&
           change.system().volume(name).ucb().deviceClass == DeviceClass::Disk &&
           !change.disk(name).vtoc().find(location_.dsname);
  };
  // No label would then have to be renamed with the entry.
  if (!place || place->volume != nullptr || to.replaced || !change.catalog().kindInVsam(location_.dsname) ||
      !std::ranges::all_of(location_.volumes, hasNoPart))
    throw Error(reason_);
  requireNotInCatalog(change, place->dsname);
  renameInCatalog(change, location_.dsname, place->dsname);
  return std::make_shared<UnreachableDataSet>(Location{place->dsname, location_.volumes}, reason_);
}

}  // namespace os360
