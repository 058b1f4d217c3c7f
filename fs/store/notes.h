#pragma once

#include <ctime>
#include <functional>
#include <map>

#include "dm/base/attributes.h"
#include "fs/store/object_id.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// What the mount knows of an object and no label can record. It lasts until the unmount.
struct Notes {
  std::optional<std::time_t> modified;
  std::optional<std::time_t> loaded;    ///< When all that it holds was last replaced.
  bool formatIsGuess = false;           ///< Nobody has chosen its format.
  std::optional<DcbAttributes> readAs;  ///< For a tape file whose labels give no format.
  std::string fullName;                 ///< Of a tape file, whose label keeps only the end of it.
};

/// The notes on all objects. A Change alters them at its commit. Thread-safe.
class NoteBook {
 public:
  [[nodiscard]] Notes on(const ObjectId& id) const {
    const Lock lock(mutex_);
    const auto found = notes_.find(id);
    return found != notes_.end() ? found->second : Notes();
  }

  void edit(const ObjectId& id, const std::function<void(Notes&)>& change) {
    const Lock lock(mutex_);
    change(notes_[id]);
  }

  /// These two include all that the object contains.
  void erase(const ObjectId& id) {
    const Lock lock(mutex_);
    forEachWithin(notes_, id, [this](auto at) {
      mutex_.assertHeld();
      notes_.erase(at);
    });
  }
  void move(const ObjectId& from, const ObjectId& to) {
    const Lock lock(mutex_);
    std::map<ObjectId, Notes> moved{{to, {}}};
    forEachWithin(notes_, from, [&](auto at) {
      mutex_.assertHeld();
      moved[at->first.movedWith(from, to)] = std::move(at->second);
      notes_.erase(at);
    });
    for (auto& [id, notes] : moved) notes_[id] = std::move(notes);
  }

 private:
  mutable Mutex mutex_;
  std::map<ObjectId, Notes> notes_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
