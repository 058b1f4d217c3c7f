#include "fs/store/store.h"

#include "volumes/base/log.h"

namespace os360 {

namespace {

constexpr std::chrono::milliseconds kWatcherPatience{50};
constexpr std::uint64_t kLargestCopiedFromGuest = 64 * kMebibyte;

std::unique_ptr<Catalogs> catalogsOn(System& system, Catalogs::Kinds kinds) {
  auto catalogs = std::make_unique<Catalogs>(system, kinds);
  if (kinds == Catalogs::Kinds::VsamOnly && catalogs->empty())
    fail(Fault::NotMounted, "-o catalog=vsam needs a disk with a VSAM catalog, and none is attached");
  return catalogs->empty() ? nullptr : std::move(catalogs);
}

DiskVolume* findDisk(System& system, const std::string& name) {
  const auto found = std::ranges::find(system.disks(), name, &Volume::name);
  return found != system.disks().end() ? *found : nullptr;
}

}  // namespace

Store::Store(System& attached, StoreOptions chosen)
    : system(attached),
      options(std::move(chosen)),
      views(options.text),
      catalog(catalogsOn(system, options.catalogs)),
      vtocs(system, showsVtocNames()) {
  if (!options.volume.empty() && findDisk(system, options.volume) == nullptr)
    fail(Fault::NotMounted, "-o volume={} names no attached disk", options.volume);
  system.media().setImageGuard(
      [this](Medium& medium, const std::function<bool()>& attend) { lendImage(medium, attend); });
}

Store::~Store() { system.media().setImageGuard({}); }

void Store::setListener(Listener listener) {
  const Lock lock(listenerMutex_);
  listener_ = std::move(listener);
}

void Store::rehearse(UserId user, const std::function<void(Change&)>& work) { untilUnhindered<Change>(user, work); }

std::shared_ptr<const Version> Store::versionOf(Access& access, const Entry& entry, const View& view) {
  entry.requireReadable(access);
  if (entry.isLive()) return std::make_shared<const Version>(Version{entry.content(access, view)});
  VolumeLocks::Volumes volumes = entry.holdVolumes(access);
  if (auto known = versions_.find(entry.id(), view)) return known;
  if (entry.id().isDataSet()) notes.edit(entry.id(), [](Notes& each) { each.seenAsFile = true; });
  std::shared_ptr<Content> content;
  try {
    content = entry.content(access, view);
  } catch (const Error& error) {
    // What a guest has half written is not damaged.
    if (error.fault() == Fault::Corrupt) entry.requireSettled(access);
    throw;
  }
  entry.requireSettled(access);
  return versions_.add(entry.id(), view, {std::move(content), std::move(volumes)});
}

std::shared_ptr<const Version> Store::versionToKeep(Access& access, const Entry& entry, const View& view) {
  auto version = versionOf(access, entry, view);
  if (std::ranges::any_of(version->volumes, &Volume::live) && version->content->size() <= kLargestCopiedFromGuest)
    version->content->freeze();
  return version;
}

bool Store::stream(Access& access, const Entry& entry, const View& view, const std::function<void(ByteView)>& take) {
  entry.requireReadable(access);
  if (entry.isLive() || std::ranges::any_of(entry.holdVolumes(access), &Volume::live)) return false;
  entry.stream(access, view, take);
  return true;
}

std::shared_ptr<Unpacked> Store::unpacked(Access& access, const ObjectId& id,
                                          const std::function<std::shared_ptr<Unpacked>()>& unpack) {
  if (access.changes()) return unpack();
  auto known = versions_.unpacked.find(id);
  if (!known) versions_.unpacked.insert(id, known = unpack(), 1);
  return known;
}

std::size_t Store::read(const Version& version, std::uint64_t offset, MutableBytes into) {
  return read({}, [&](Access& access) {
    if (version.content->needsVolume()) access.holdAll(version.volumes);
    return version.content->read(offset, into);
  });
}

// A change to several images has been synced as it was committed.
void Store::sync(const Entry& entry) {
  entry.volume() != nullptr ? system.media().sync(*entry.volume()->ucb().source) : system.media().sync();
}

Intent Store::unlock(UserId user, const std::string& dsname, std::string_view password) {
  const Intent most = system.passwords().unlock(user, dsname, password);
  const Lock lock(usersMutex_);
  usersWithPasswords_.insert(user);
  return most;
}

void Store::unlock(UserId user, const ClusterDefinition& cluster, std::string_view password) {
  system.passwords().unlockCluster(user, cluster.name, cluster.readPasswords, password);
  const Lock lock(usersMutex_);
  usersWithPasswords_.insert(user);
}

bool Store::showsVtocNames() const {
  if (options.catalogs != Catalogs::Kinds::Both) return options.catalogs == Catalogs::Kinds::SysctlgOnly;
  return !catalog || catalog->order().residentSysctlg() == nullptr;
}

bool Store::hasGivenPassword(UserId user) const {
  const Lock lock(usersMutex_);
  return usersWithPasswords_.contains(user);
}

void Store::publish(const Change::Effects& effects, const std::vector<std::function<void()>>& actions) {
  std::vector<ObjectId> affected = effects.affected;
  std::vector<ObjectId> reborn;
  for (const ObjectId& id : effects.affected) {
    versions_.forget(id);
    if (!id.isDataSet() || id.isCatalogName()) continue;
    DiskVolume* disk = findDisk(system, id.volumeName());
    if (disk == nullptr) {
      // A tape file is written whole, and its records alone say whether it is a library.
      if (std::ranges::count(effects.newContent, id) > 0) reborn.push_back(id);
    } else if (vtocs.refresh(*disk, id.dataSetName())) {
      // A name that comes or goes in a VTOC may change what that name means under catalog/.
      affected.push_back(ObjectId::ofCatalogName(id.dataSetName()));
      reborn.push_back(id);
      legacies.settle(id);
    }
  }
  for (const auto& action : actions) action();
  tellListener(affected, reborn);
}

void Store::tellListener(const std::vector<ObjectId>& affected, const std::vector<ObjectId>& reborn) {
  ++commits_;
  const Lock lock(listenerMutex_);
  if (listener_) listener_(affected, reborn);
}

void Store::lendImage(const Medium& medium, const std::function<bool()>& noticeOutsideChange) {
  const Volume& volume =
      **std::ranges::find(system.volumes(), &medium, [](const Volume* each) { return each->ucb().medium; });
  stages.awaitCloses({});
  if (!locks_.tryAcquire(&volume, VolumeLocks::Mode::Change, kWatcherPatience)) return;
  try {
    if (noticeOutsideChange()) {
      const ObjectId id = ObjectId::ofVolume(volume.name());
      versions_.expire({}, volume);
      notes.erase(id);
      stages.publish({.newContent = {id}}, {});
      // Any volume may hold a part of the catalog, or of a data set that starts on another.
      tellListener({ObjectId()});
      if (DiskVolume* disk = findDisk(system, volume.name())) vtocs.refresh(*disk);
      tellListener({ObjectId::ofCatalog()});
    }
  } catch (const std::exception& error) {
    logWarning(fmt::format("cannot follow the changes to {}: {}", volume.name(), error.what()));
  }
  locks_.release({&volume}, VolumeLocks::Mode::Change);
}

}  // namespace os360
