#include "fs/store/guest_follower.h"

#include "dm/live/guest_signs.h"
#include "dm/vtoc/space.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

using namespace std::chrono_literals;

constexpr unsigned kLeastTries = 3;
constexpr auto kKeepTryingFor = 2s;
constexpr auto kPauseForQuiet = 50ms;
/// So that the purge lists do not overflow meanwhile, and tell what it is that the guest is writing.
constexpr auto kPollInPauseEvery = 2ms;
constexpr std::size_t kMostSavesWatched = 256;

using Labels = std::map<std::string, VtocContents::DataSet>;

/// Holds a disk and the catalog alone, as a Change would.
class Following final : public Access {
 public:
  Following(Store& store, const DiskVolume& disk) : Access(store, {}, VolumeLocks::Mode::Change) {
    holdAll({&disk, VolumeLocks::kCatalog});
  }
};

/// Nothing if `read` fails, as it does without a connection, or when the guest has overtaken it.
template <typename Read>
auto ifReadable(const Read& read) -> std::optional<decltype(read())> {
  try {
    return read();
  } catch (const std::runtime_error&) {
    return std::nullopt;
  }
}

std::optional<Labels> labelsOn(DiskVolume& disk) {
  return ifReadable([&disk] { return disk.vtoc().contents().dataSets; });
}

/// A member that someone is writing here, and what it held before the guest's changes.
class WrittenMember {
 public:
  WrittenMember(Access& access, std::shared_ptr<Entry> entry) : entry_(std::move(entry)), before_(content(access)) {}

  [[nodiscard]] const ObjectId& id() const { return entry_->id(); }
  [[nodiscard]] bool hasChanged(Access& access) const {
    const auto now = content(access);
    if (!now) return false;
    if (!*now) return before_ && *before_;
    return !before_ || !*before_ || !(*now)->equals(**before_);
  }

 private:
  /// Null if there is no such member.
  using Known = std::shared_ptr<Content>;

  [[nodiscard]] std::optional<Known> content(Access& access) const {
    return ifReadable([&]() -> Known {
      if (!entry_->exists(access)) return nullptr;
      // Without its password, its directory entry must speak for it.
      if (entry_->status(access).guarded()) return textContent(std::to_string(entry_->status(access).modified));
      return copyOf(*entry_->content(access, access.store().views.exact()));
    });
  }

  std::shared_ptr<Entry> entry_;
  std::optional<Known> before_;
};

bool touches(const GuestChanges& changes, const DataSetLabel& label, const Geometry& geometry) {
  return changes.unknown || std::ranges::any_of(rangesOf(label, geometry), [&changes](const TrackRange& range) {
           const auto next = changes.tracks.lower_bound(range.first);
           return next != changes.tracks.end() && *next < range.end();
         });
}

/// The data sets that the guest has changed, and how.
struct Differences {
  std::set<std::string> changed;
  std::set<std::string> rewritten;  ///< Their labels tell of new records.
  std::set<std::string> removed;
  bool ofCatalog = false;
};

Differences differencesOf(const GuestChanges& changes, const Labels& before, const Labels& now,
                          const Geometry& geometry) {
  Differences found;
  for (const auto& [name, old] : before) {
    const auto present = now.find(name);
    const DataSetLabel* label = present != now.end() ? &present->second.label : nullptr;
    if (label == nullptr) found.removed.insert(name);
    if (label != nullptr && label->stored == old.label.stored && label->extents == old.label.extents &&
        !touches(changes, *label, geometry))
      continue;
    found.changed.insert(name);
    if (label != nullptr && (label->lastBlock != old.label.lastBlock || label->trackBalance != old.label.trackBalance))
      found.rewritten.insert(name);
    found.ofCatalog = found.ofCatalog || name == "SYSCTLG" || old.label.dsorg == Dsorg::Vsam;
  }
  for (const auto& [name, dataSet] : now) {
    if (!before.contains(name)) found.changed.insert(name);
  }
  return found;
}

}  // namespace

GuestFollower::GuestFollower(Store& store) : store_(store) {
  for (DiskVolume* disk : store.system.disks()) {
    if (disk->live() != nullptr)
      disk->live()->setListener([this, disk] {
        follow(*disk);
        if (!checkSaves(*disk)) disk->live()->callListenerSoon();
      });
  }
}

GuestFollower::~GuestFollower() {
  for (const DiskVolume* disk : store_.system.disks()) {
    if (disk->live() != nullptr) disk->live()->setListener({});
  }
}

void GuestFollower::watchSaved(const ObjectId& member, std::function<bool(Access&)> check) {
  const Lock lock(mutex_);
  saves_.remove_if([&member](const Save& each) { return each.member == member; });
  saves_.push_back({++savesSoFar_, member, std::move(check)});
  if (saves_.size() > kMostSavesWatched) saves_.pop_front();
}

// In the middle of a compress, a member that is unharmed may lie elsewhere than its entry says.
bool GuestFollower::checkSaves(DiskVolume& disk) {
  Following access(store_, disk);
  bool someWait = false;
  Lock lock(mutex_);
  const std::list<Save> all = saves_;
  lock.unlock();
  for (const Save& save : all) {
    if (!save.isDue || save.member.volumeName() != disk.name()) continue;
    const auto label = ifReadable([&] { return disk.vtoc().find(save.member.dataSetName()); });
    std::optional<bool> goesOn;
    if (label && !*label) goesOn = false;
    if (label && *label && !isBeingWritten(disk, **label)) goesOn = ifReadable([&] { return save.check(access); });
    someWait = someWait || !goesOn;
    const Lock again(mutex_);
    const auto own = std::ranges::find(saves_, save.number, &Save::number);
    if (goesOn && own != saves_.end()) *goesOn ? void(own->isDue = false) : void(saves_.erase(own));
  }
  return !someWait;
}

void GuestFollower::prepareRetry(const OvertakenByGuest& overtaken, Tries& tries) {
  if (tries.count++ == 0) tries.first = LiveClock::now();
  if (tries.count > kLeastTries && LiveClock::now() > tries.first + kKeepTryingFor)
    throw Error(Fault::Busy, fmt::format("{}; try again when its job has ended", overtaken.what()), "",
                Error::Detail::Passing);
  const bool pauses = overtaken.need == OvertakenByGuest::Need::Quiet || tries.count > kLeastTries;
  overtaken.disk->poll();
  for (const auto end = LiveClock::now() + kPauseForQuiet; pauses && LiveClock::now() < end; overtaken.disk->poll())
    std::this_thread::sleep_for(kPollInPauseEvery);
  if (!overtaken.disk->hasChanged()) return;
  follow(**std::ranges::find(store_.system.disks(), overtaken.disk, &Volume::live));
  overtaken.disk->callListenerSoon();
}

void GuestFollower::follow(DiskVolume& disk) {
  Following access(store_, disk);
  if (!disk.live()->hasChanged()) return;
  const ObjectId volume = ObjectId::ofVolume(disk.name());
  std::vector<WrittenMember> written;
  for (auto& entry : store_.stages.entriesWithin(volume)) written.emplace_back(access, std::move(entry));
  const auto before = labelsOn(disk);
  const GuestChanges changes = disk.live()->advance();
  const auto now = labelsOn(disk);
  if (!now) disk.live()->remindLater();

  Change::Effects effects;
  for (const WrittenMember& member : written) {
    if (member.hasChanged(access)) effects.newContent.push_back(member.id());
  }
  store_.stages.publish(effects, {});

  const Differences found = differencesOf(changes, before.value_or(Labels()), now.value_or(Labels()), disk.geometry());
  std::vector<ObjectId> reborn;
  for (const std::string& name : found.changed) {
    const ObjectId id = volume.child(name);
    // A data set on several volumes is known by its first.
    for (const DiskVolume* each : store_.system.disks()) {
      if (each == &disk || store_.vtocs.has(each->name(), name))
        effects.affected.push_back(ObjectId::ofVolume(each->name()).child(name));
    }
    {
      const Lock lock(mutex_);
      for (Save& save : saves_) save.isDue = save.isDue || id.contains(save.member);
    }
    if (!now) continue;
    if (found.removed.contains(name)) store_.notes.erase(id);
    if (found.rewritten.contains(name)) {
      store_.notes.guestRewrote(id);
      const DataSetLabel& label = now->at(name).label;
      if (label.dsorg == Dsorg::Partitioned && label.lastBlock < before->at(name).label.lastBlock)
        ifReadable([&] { return noteCompress(disk, label), true; });
    }
    if (!ifReadable([&] { return store_.vtocs.refresh(disk, name, VtocIndex::Author::Guest); }).value_or(false))
      continue;
    effects.affected.push_back(ObjectId::ofCatalogName(name));
    reborn.push_back(id);
  }
  if (now && !before) ifReadable([&] { return store_.vtocs.refresh(disk), true; });
  // A catalog speaks of every volume, and clusters have no labels of their own.
  if (found.ofCatalog || changes.unknown || !before || !now) {
    store_.versions_.expire({}, disk);
    effects.affected.insert(effects.affected.end(), {volume, ObjectId::ofCatalog()});
  }
  for (const ObjectId& id : effects.affected) store_.versions_.expire(id, disk);
  store_.tellListener(effects.affected, reborn);
}

}  // namespace os360
