#include "fs/tree/volume_directory.h"

#include "dm/base/names.h"

namespace os360 {

std::optional<Place> VolumeDirectory::placeOf(const std::string& name) const {
  return Place{canonicalName(name, NameKind::DataSet, kDataSetNameLength).value_or(name), &disk_};
}

std::optional<DirectoryNode::Child> VolumeDirectory::lookup(const std::string& name, UserId /*user*/) const {
  const auto dsname = canonicalName(name, NameKind::DataSet, kDataSetNameLength);
  if (!dsname || !disk_.vtoc().find(*dsname)) return std::nullopt;
  return Child{*dsname, dataSetNode(site(), view(), {*dsname, {disk_.name()}})};
}

std::vector<DirectoryNode::Listed> VolumeDirectory::list(const std::string& after, UserId /*user*/) const {
  std::vector<Listed> entries;
  if (!after.empty()) return entries;
  for (const std::string& dsname : disk_.vtoc().names()) entries.push_back(listed(dsname, {dsname, {disk_.name()}}));
  return entries;
}

}  // namespace os360
