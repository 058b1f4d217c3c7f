#include "catalog/search/search_order.h"

#include "catalog/search/master_catalog.h"
#include "catalog/vsam/generation_numbers.h"
#include "volumes/base/words.h"

namespace os360 {

SearchOrder::SearchOrder(System& system, Kinds kinds) : system_(system) {
  for (DiskVolume* disk : system.disks()) {
    if (kinds != Kinds::SysctlgOnly && VsamCatalog::existsOn(*disk)) vsam_.push_back(&owned_.emplace_back(*disk));
  }
  DiskVolume* start = system.residence();
  resident_ = start != nullptr && Catalog::existsOn(*start) && kinds != Kinds::VsamOnly;
  if (resident_ && vsam_.empty()) sysctlg_ = std::make_unique<Catalog>(system, *start);
  if (vsam_.empty()) return;
  // A catalog that is alone gets every name whatever it is, so the mount need not read it.
  if (vsam_.size() > 1 || resident_) master_ = findMasterCatalog(system, vsam_);
  std::stable_partition(vsam_.begin(), vsam_.end(), [this](const VsamCatalog* each) { return each == master_; });
  // One Catalog reaches all control volumes, so that what it remembers of each stays true.
  const auto first = std::ranges::find_if(system.disks(), [](DiskVolume* disk) { return Catalog::existsOn(*disk); });
  if (first == system.disks().end()) return;
  sysctlg_ = std::make_unique<Catalog>(system, resident_ ? *start : **first);
  sysctlg_->setConnector([this](const std::string& top) { return controlVolumeOf(top); }, resident_);
}

VsamCatalog* SearchOrder::catalogOn(const std::string& serial) const {
  const auto found = std::ranges::find(vsam_, serial, [](const VsamCatalog* each) { return each->volume().name(); });
  return found != vsam_.end() ? *found : nullptr;
}

std::optional<SearchOrder::Connection> SearchOrder::connectionOf(const std::string& name) const {
  for (VsamCatalog* catalog : master_ != nullptr ? std::vector{master_} : vsam_) {
    auto entry = catalog->find(firstQualifier(name));
    const bool isAlias = entry && entry->kind == VsamEntry::Kind::Alias;
    if (isAlias) entry = catalog->find(entry->owner);
    if (!entry || entry->volumes.empty()) continue;
    const bool toControlVolume = isAlias && entry->kind == VsamEntry::Kind::DataSet && isControlVolumeName(entry->name);
    if (toControlVolume || entry->kind == VsamEntry::Kind::UserCatalog)
      return Connection{catalog, entry->name, entry->volumes.front().serial, toControlVolume};
  }
  return std::nullopt;
}

DiskVolume* SearchOrder::controlVolumeOf(const std::string& name) const {
  const auto connection = connectionOf(name);
  if (!connection || !connection->toControlVolume) return nullptr;
  const auto found = std::ranges::find(system_.disks(), connection->serial, &Volume::name);
  return found != system_.disks().end() && Catalog::existsOn(**found) ? *found : nullptr;
}

Catalog* SearchOrder::sysctlgFor(const std::string& name) const {
  return resident_ || (sysctlg_ && controlVolumeOf(name) != nullptr) ? sysctlg_.get() : nullptr;
}

VsamCatalog* SearchOrder::vsamHolderOf(const std::string& name) const {
  const auto has = [&name](VsamCatalog* catalog) { return catalog != nullptr && catalog->has(name); };
  const auto first = std::ranges::find_if(vsam_, has);
  if (first == vsam_.end()) return nullptr;
  if (*first == master_ || (vsam_.size() == 1 && !sysctlg_)) return *first;
  if (const auto connection = connectionOf(name)) {
    if (has(connection->from)) return connection->from;
    if (!connection->toControlVolume && has(catalogOn(connection->serial))) return catalogOn(connection->serial);
  }
  // An index of a SYSCTLG is no entry, and hides none.
  Catalog* sysctlg = sysctlgFor(name);
  const auto rival = sysctlg != nullptr ? sysctlg->find(name) : std::nullopt;
  return rival && rival->kind != CatalogEntry::Kind::Index ? nullptr : *first;
}

std::optional<SearchOrder::Holder> SearchOrder::holderOf(const std::string& name) const {
  if (VsamCatalog* catalog = vsamHolderOf(name)) return Holder{catalog};
  Catalog* sysctlg = sysctlgFor(name);
  return sysctlg != nullptr && sysctlg->find(name) ? std::optional(Holder{nullptr, sysctlg}) : std::nullopt;
}

SearchOrder::Holder SearchOrder::homeOf(const std::string& name) const {
  if (vsam_.empty() && resident_) return {nullptr, sysctlg_.get()};
  if (const auto holder = holderOf(name)) return *holder;
  if (const auto generation = GenerationName::parse(name)) {
    if (const auto holder = holderOf(generation->group)) return *holder;
  }
  {
    const Lock lock(mutex_);
    if (const auto chosen = chosen_.find(name); chosen != chosen_.end()) return chosen->second;
  }
  const auto connection = connectionOf(name);
  if (!connection) return master_ != nullptr ? Holder{master_} : homeWithoutMaster(name);
  if (connection->toControlVolume && controlVolumeOf(name) != nullptr) return {nullptr, sysctlg_.get()};
  if (!connection->toControlVolume && catalogOn(connection->serial) != nullptr) return {catalogOn(connection->serial)};
  fail(Fault::NotMounted, "it belongs in the catalog {}, and no volume {} with a catalog is attached",
       connection->catalog, connection->serial);
}

void SearchOrder::choose(const std::string& name, Holder home) {
  const Lock lock(mutex_);
  chosen_[name] = home;
}

void SearchOrder::forgetChoices() {
  const Lock lock(mutex_);
  chosen_.clear();
}

// A user catalog does not know its aliases, so the only clue is where names of the same first qualifier are.
SearchOrder::Holder SearchOrder::homeWithoutMaster(const std::string& name) const {
  const std::string level = firstQualifier(name) + ".";
  if (resident_ && sysctlg_->find(firstQualifier(name))) return {nullptr, sysctlg_.get()};
  std::vector<VsamCatalog*> alike;
  for (VsamCatalog* catalog : vsam_) {
    auto next = catalog->nameAfter(level);
    if (next == catalog->name()) next = catalog->nameAfter(*next);
    if (next && next->starts_with(level)) alike.push_back(catalog);
  }
  if (alike.size() == 1) return {alike.front()};
  if (resident_) return {nullptr, sysctlg_.get()};
  if (vsam_.size() == 1) return {vsam_.front()};
  fail(Fault::NotMounted, "the master catalog is not attached, and {} of the {} catalogs have names that start with {}",
       alike.empty() ? "none" : std::to_string(alike.size()), vsam_.size(), level);
}

}  // namespace os360
