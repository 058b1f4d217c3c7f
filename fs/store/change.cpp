#include "fs/store/change.h"

#include "dm/live/guest_signs.h"
#include "fs/store/store.h"
#include "volumes/base/log.h"

namespace os360 {

Change::Change(Store& store, UserId user)
    : Access(store, user, VolumeLocks::Mode::Change), transaction_(store.system.media(), SomeImages{}) {}

// Whatever was rendered in the middle of a change that is now undone must not be shown.
Change::~Change() {
  for (const ObjectId& id : effects_.affected) store().versions_.forgetUnfrozen(id);
  if (choseCatalog_) store().catalog->order().forgetChoices();
}

void Change::include(const Volume& volume) {
  hold(volume);
  transaction_.include(*volume.ucb().source);
}

void Change::willRewrite(const ObjectId& id) {
  if (!id.isCatalogName()) include(system().volume(id.volumeName()));
  store().versions_.freeze(id);
  if (affected_.insert(id).second) effects_.affected.push_back(id);
}

void Change::willChange(const ObjectId& id) {
  willRewrite(id);
  effects_.newContent.push_back(id);
  if (id.parent().isInDataSet()) advanceTime(id.parent());
}

Catalogs& Change::willRecatalog(const std::string& dsname) {
  for (const DiskVolume* volume : catalog().volumesFor(dsname)) include(*volume);
  willRewrite(ObjectId::ofCatalogName(dsname));
  if (const auto entry = catalog().findInVsam(dsname)) {
    for (const std::string& alias : entry->aliases) willRewrite(ObjectId::ofCatalogName(alias));
    onCommit([&index = store().vtocs, dsname] { index.keepLevelOf(dsname); });
  }
  return catalog();
}

void Change::chooseCatalog(const std::string& dsname, SearchOrder::Holder holder) {
  catalog().order().choose(dsname, holder);
  choseCatalog_ = true;
}

Catalog& Change::willChangeSysctlg(const std::string& name) {
  Catalog& sysctlg = catalog().sysctlg(name);
  for (const DiskVolume* volume : sysctlg.volumesFor(name)) include(*volume);
  willRewrite(ObjectId::ofCatalogName(name));
  return sysctlg;
}

void Change::detachWriters(const Entry& entry) {
  effects_.removed.push_back(entry.id());
  std::ranges::move(entry.aliases(*this), std::back_inserter(effects_.removed));
}

void Change::removed(const ObjectId& id) {
  effects_.removed.push_back(id);
  onCommit([this, id] { store().notes.erase(id); });
}

void Change::moved(const ObjectId& from, std::shared_ptr<Entry> to) {
  onCommit([this, from, id = to->id()] { store().notes.move(from, id); });
  sendWriters(from, std::move(to));
}

void Change::editNotes(const ObjectId& id, std::function<void(Notes&)> edit) {
  onCommit([this, id, edit = std::move(edit)] { store().notes.edit(id, edit); });
}

void Change::setModified(const ObjectId& id, std::time_t when) {
  editNotes(id, [when](Notes& notes) { notes.modified = when; });
  if (diskOf(id) != nullptr) dataSetTimes_[id] = when;
  // In a later mount, a key or a member without statistics has only the time in the label.
  const auto whole = dataSetTimes_.find(id.parent());
  if (whole != dataSetTimes_.end() && when < whole->second + Save::kMostAhead)
    whole->second = std::max(whole->second, when);
}

void Change::warn(std::string message) {
  onCommit([message = std::move(message)] { logWarning(message); });
}

DiskVolume* Change::diskOf(const ObjectId& id) const {
  return id.isDataSet() && !id.isCatalogName() ? dynamic_cast<DiskVolume*>(&system().volume(id.volumeName())) : nullptr;
}

// Only after it has been seen as one file must the time differ, or a thousand members would put it far in the future.
void Change::advanceTime(const ObjectId& dataSet) {
  if (dataSetTimes_.contains(dataSet)) return;
  const Notes known = store().notes.on(dataSet);
  std::optional<std::time_t> last = known.modified;
  if (DiskVolume* disk = last ? nullptr : diskOf(dataSet))
    last = disk->vtoc().find(dataSet.dataSetName()).value_or(DataSetLabel()).changed;
  setModified(dataSet, std::max(std::time(nullptr), last.value_or(0) + (known.seenAsFile || !known.modified ? 1 : 0)));
  editNotes(dataSet, [](Notes& notes) { notes.seenAsFile = false; });
}

void Change::writeTime(const ObjectId& dataSet, std::time_t when) {
  DiskVolume& disk = *diskOf(dataSet);
  include(disk);
  auto label = disk.vtoc().find(dataSet.dataSetName());
  if (!label || !label->damage.empty() || !label->unsupportedKind().empty() || label->changeTime() == when) return;
  if (!mayRewriteLabel(disk, *label)) return;
  if (label->dsorg == Dsorg::Partitioned || label->dsorg == Dsorg::IndexedSequential) {
    // What it holds may have no other time. That must not go back in a later mount, nor move in this one.
    if (label->changed > when) return;
    editNotes(dataSet, [before = label->changeTime()](Notes& notes) { notes.loaded = notes.loaded.value_or(before); });
  }
  label->changed = when;
  disk.vtoc().store(*label);
}

void Change::commit() {
  for (const auto& [dataSet, when] : dataSetTimes_) writeTime(dataSet, when);
  const auto rebindings = store().stages.plan(*this, effects_);
  transaction_.commit();
  const Effects effects = std::exchange(effects_, {});
  store().stages.publish(effects, rebindings);
  store().publish(effects, actions_);
}

}  // namespace os360
