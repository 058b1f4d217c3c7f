#include "fs/store/vtoc_index.h"

#include "fs/store/legacies.h"

namespace os360 {

VtocIndex::VtocIndex(System& system, bool keepsLevels) : system_(system), keepsLevels_(keepsLevels) {
  for (DiskVolume* disk : system.disks()) refresh(*disk);
}

DiskVolume* VtocIndex::diskOf(const std::string& dsname) const {
  const Lock lock(mutex_);
  const auto found = byName_.find(dsname);
  for (DiskVolume* disk : system_.disks()) {
    if (found != byName_.end() && found->second.contains(disk->name())) return disk;
  }
  return nullptr;
}

bool VtocIndex::has(const std::string& volume, const std::string& dsname) const {
  const Lock lock(mutex_);
  const auto found = byName_.find(dsname);
  return found != byName_.end() && found->second.contains(volume);
}

std::optional<std::string> VtocIndex::nameAfter(const std::string& text) const {
  const Lock lock(mutex_);
  const auto next = byName_.upper_bound(text);
  return next != byName_.end() ? std::optional(next->first) : std::nullopt;
}

std::optional<Dsorg> VtocIndex::organisationOf(const std::string& volume, const std::string& dsname) const {
  const Lock lock(mutex_);
  const auto found = byName_.find(dsname);
  return found != byName_.end() && found->second.contains(volume) ? found->second.at(volume) : std::nullopt;
}

std::set<std::string> VtocIndex::qualifiersAfter(const std::string& level) const {
  std::set<std::string> qualifiers;
  const auto add = [&](const std::string& name) {
    const std::size_t dot = name.find('.', level.size());
    qualifiers.insert(name.substr(level.size(), dot == std::string::npos ? dot : dot + 1 - level.size()));
  };
  const Lock lock(mutex_);
  for (auto at = byName_.lower_bound(level); at != byName_.end() && at->first.starts_with(level); ++at) add(at->first);
  for (auto at = levels_.upper_bound(level); at != levels_.end() && at->first.starts_with(level); ++at) add(at->first);
  return qualifiers;
}

bool VtocIndex::hasDataSetsBelow(const std::string& level) const {
  const Lock lock(mutex_);
  const auto next = byName_.lower_bound(level + ".");
  return next != byName_.end() && next->first.starts_with(level + ".");
}

bool VtocIndex::remembers(const std::string& level) const {
  const Lock lock(mutex_);
  const auto next = levels_.lower_bound(level + ".");
  return next != levels_.end() && next->first.starts_with(level + ".");
}

void VtocIndex::remember(const std::string& level) {
  const Lock lock(mutex_);
  levels_[level + "."] = false;
}

// A level stays when the last thing in it goes, as a directory should.
void VtocIndex::rememberLevelOf(const std::string& name) {
  const std::size_t dot = name.rfind('.');
  if (dot == std::string::npos) return;
  levels_.try_emplace(name.substr(0, dot + 1), true).first->second &= isBackupSuffix(name.substr(dot + 1));
}

void VtocIndex::keepLevelOf(const std::string& name) {
  const Lock lock(mutex_);
  rememberLevelOf(name);
}

void VtocIndex::forget(const std::string& level) {
  const Lock lock(mutex_);
  levels_.erase(level + ".");
  rememberLevelOf(level);
}

void VtocIndex::forgetIfOfBackups(const std::string& level) {
  const Lock lock(mutex_);
  if (const auto found = levels_.find(level + "."); found != levels_.end() && found->second) levels_.erase(found);
}

bool VtocIndex::refresh(DiskVolume& disk, const std::string& dsname, Author author) {
  const auto label = disk.vtoc().find(dsname);
  const Lock lock(mutex_);
  auto& disks = byName_[dsname];
  const auto before = disks.extract(disk.name());
  const bool wasThere = !before.empty();
  if (label) {
    const bool usable = label->damage.empty() && label->unsupportedKind().empty();
    disks[disk.name()] = usable ? std::optional(label->dsorg) : std::nullopt;
  }
  if (wasThere && !label && keepsLevels_ && author == Author::Us) rememberLevelOf(dsname);
  const bool same = wasThere && label ? before.mapped() == disks[disk.name()] : wasThere == label.has_value();
  if (disks.empty()) byName_.erase(dsname);
  return !same;
}

void VtocIndex::refresh(DiskVolume& disk) {
  std::vector<std::string> names = disk.vtoc().names();
  {
    const Lock lock(mutex_);
    for (const auto& [name, disks] : byName_) {
      if (disks.contains(disk.name())) names.push_back(name);
    }
  }
  for (const std::string& name : names) refresh(disk, name);
}

}  // namespace os360
