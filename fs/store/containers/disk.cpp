#include "fs/store/containers/disk.h"

#include "fs/store/containers/content_table.h"
#include "fs/store/containers/new_data_set.h"
#include "fs/store/store.h"

namespace os360 {

std::optional<Container::Child> Disk::find(Access& access, const std::string& name) const {
  access.hold(disk_);
  const auto dsname = canonicalName(name, NameKind::DataSet, kDataSetNameLength);
  if (!dsname || !disk_.vtoc().find(*dsname)) return std::nullopt;
  return Child{*dsname, diskEntry(access, disk_, *dsname)};
}

std::vector<Container::Listed> Disk::list(Access& access, const std::string& after) const {
  std::vector<Listed> entries;
  if (!after.empty()) return entries;
  access.hold(disk_);
  for (const std::string& dsname : disk_.vtoc().names())
    entries.push_back({dsname, holdsOnDisk(access.store().vtocs.organisationOf(disk_.name(), dsname))});
  return entries;
}

Container::Child Disk::vacancy(Access& /*access*/, const std::string& name) const {
  const std::string dsname = canonicalName(name, NameKind::DataSet, kDataSetNameLength).value_or(name);
  return {dsname, std::make_shared<NewDataSet>(Place{dsname, &disk_})};
}

Container::Child Disk::makeContainer(Change& change, const std::string& name) {
  const Child free = vacancy(change, name);
  return {free.name, allocateDirectory(change, free.entry->place(change).value(), Dsorg::Partitioned)};
}

}  // namespace os360
