#include "fs/store/staged_object.h"

#include "fs/store/store.h"

namespace os360 {

std::shared_ptr<Entry> StagedObject::entry() const { return store_.stages.entryOf(stage_); }

std::shared_ptr<Entry> StagedObject::hold(Access& access) const {
  std::shared_ptr<Entry> held;
  for (std::shared_ptr<Entry> now; (now = entry()) != held; held = now) {
    if (now && now->volume() != nullptr) access.hold(*now->volume());
  }
  return held;
}

SaveTarget StagedObject::target(UserId user, const View& view) const {
  return store_.read(user, [&](Access& access) {
    const auto object = hold(access);
    SaveTarget target = object ? object->saveTarget(access, view) : SaveTarget{.text = false};
    try {
      if (&view.verbatim() != &view && target.format && target.text && object->exists(access))
        target.checkRecord = view.checkAgainst(object->records(access));
    } catch (const Error& error) {
      // The save meets the same damage, and reports it.
      if (error.fault() != Fault::Corrupt) throw;
    }
    return target;
  });
}

void StagedObject::rehearse(UserId user, const Save& save) const {
  store_.rehearse(user, [&](Change& change) {
    if (const auto object = hold(change)) object->save(change, save);
  });
}

std::optional<std::uint64_t> StagedObject::room(UserId user, const View& view) const {
  return store_.read(user, [&](Access& access) {
    const auto object = hold(access);
    return object ? object->saveTarget(access, view).room : std::nullopt;
  });
}

std::optional<std::uint64_t> StagedObject::roomAfter(UserId user, const Save& save) const {
  std::optional<std::uint64_t> left;
  store_.rehearse(user, [&](Change& change) {
    if (const auto object = hold(change)) left = object->save(change, save)->saveTarget(change, *save.view).room;
  });
  return left;
}

void StagedObject::requireImageFree(UserId user) const {
  const auto object = entry();
  const Volume* volume = object ? object->volume() : nullptr;
  const Catalog* sysctlg = store_.catalog ? store_.catalog->order().residentSysctlg() : nullptr;
  if (object && volume == nullptr && sysctlg != nullptr && sysctlg->residence().writable())
    volume = &sysctlg->residence();
  if (volume == nullptr || volume->live() != nullptr || volume->ucb().medium->claimed()) return;
  store_.change(user, [volume](Change& change) {
    change.include(*volume);
    volume->ucb().medium->beforeCommit();
  });
}

std::vector<ObjectId> StagedObject::reserve(UserId user) const {
  return store_.change(user, [&](Change& change) {
    const auto object = hold(change);
    std::vector<ObjectId> ids = object ? object->aliases(change) : std::vector<ObjectId>();
    if (object) ids.push_back(object->id());
    if (object && object->volume() != nullptr && object->volume()->live() != nullptr) {
      static_cast<void>(object->saveTarget(change, store_.views.exact()));
    } else if (object && object->volume() != nullptr) {
      change.include(*object->volume());
      object->volume()->ucb().medium->beforeCommit();
    }
    return ids;
  });
}

std::shared_ptr<const Version> StagedObject::saved(Access& access, const View& view) const {
  const auto object = hold(access);
  if (object && object->exists(access)) return store_.versionToKeep(access, *object, view);
  return !object && kept_ ? kept_ : std::make_shared<const Version>(Version{textContent("")});
}

std::shared_ptr<const Version> StagedObject::keepSaved(UserId user, const View& view) {
  return kept_ = store_.read(user, [&](Access& access) { return saved(access, view); });
}

Draft::LoadSaved StagedObject::loader(Access& access, const View& view) const {
  return [this, &access, &view] {
    const auto version = saved(access, view);
    version->content->freeze();
    return version->content;
  };
}

}  // namespace os360
