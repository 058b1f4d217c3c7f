#include "fs/store/change.h"

#include "fs/store/store.h"

namespace os360 {

Change::Change(Store& store, UserId user)
    : Access(store, user, VolumeLocks::Mode::Change), transaction_(store.system.media(), SomeImages{}) {}

// Whatever was rendered in the middle of a change that is now undone must not be shown.
Change::~Change() {
  for (const ObjectId& id : effects_.affected) store().versions_.forgetUnfrozen(id);
}

void Change::include(const Volume& volume) {
  hold(volume);
  transaction_.include(*volume.ucb().medium);
}

void Change::willRewrite(const ObjectId& id) {
  if (!id.isCatalogName()) include(system().volume(id.volumeName()));
  store().versions_.freeze(id);
  if (std::ranges::find(effects_.affected, id) == effects_.affected.end()) effects_.affected.push_back(id);
}

void Change::willChange(const ObjectId& id) {
  willRewrite(id);
  effects_.newContent.push_back(id);
  if (id.parent().isInDataSet()) setModified(id.parent(), std::time(nullptr));
}

Catalog& Change::willRecatalog(const std::string& dsname) {
  for (const DiskVolume* volume : catalogVolumes(dsname)) include(*volume);
  willRewrite(ObjectId::ofCatalogName(dsname));
  return *store().catalog;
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
}

void Change::commit() {
  const auto rebindings = store().stages.plan(*this, effects_);
  transaction_.commit();
  const Effects effects = std::exchange(effects_, {});
  store().stages.publish(effects, rebindings);
  store().publish(effects.affected, actions_);
}

}  // namespace os360
