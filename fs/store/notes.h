#pragma once

#include <chrono>
#include <ctime>
#include <functional>
#include <map>

#include "dm/base/attributes.h"
#include "fs/store/object_id.h"
#include "fs/views/carried.h"
#include "volumes/base/lru_cache.h"
#include "volumes/base/mutex.h"

namespace os360 {

class View;

/// How a file was written that the mount made of bytes alone. Such a file may be a new version of another.
struct PlainBytes {
  const View* view = nullptr;
  std::uint64_t size = 0;
  bool timeIsGiven = false;
  bool lostBlanks = false;                     ///< Its lines had trailing blanks, and its format does not keep those.
  std::weak_ptr<const RecordLengths> lengths;  ///< Of those lines, while there is room to remember them.
};

/// The aliases of a member that have lately been replaced by files of their own.
struct PartedAliases {
  std::vector<Name8> names;
  std::chrono::steady_clock::time_point when;
};

/// What the mount knows of an object and no label can record. It lasts until the unmount.
struct Notes {
  struct Edit {
    Name8 name;
    std::uint64_t digestBefore = 0;
  };

  std::optional<std::time_t> modified;
  std::optional<std::time_t> loaded;    ///< When all that it holds was last replaced.
  bool formatIsGuess = false;           ///< Nobody has chosen its format.
  std::optional<DcbAttributes> readAs;  ///< For a tape file whose labels give no format.
  std::string fullName;                 ///< Of a tape file, whose label keeps only the end of it.
  DcbAttributes given;                  ///< The attributes that have been set on it, which may come in any order.
  bool seenAsFile = false;              ///< Since its last change, though it holds members or keys.
  bool showsAllBlocks = false;          ///< It has been searched for blocks behind its end-of-file record.
  std::optional<PlainBytes> plain;
  PartedAliases parted;
  std::optional<Edit> lastEdit;             ///< Of a member that has several names.
  std::shared_ptr<const Carried> asMember;  ///< If it came as a member, to a level that may yet become its library.
  std::string suffix;                       ///< That a member is listed with under -o extensions, if it was named here.
  bool keepsUsualSuffix = false;            ///< It answers to that of its library too.
};

/// The notes on all objects. A Change alters them at its commit. Thread-safe.
class NoteBook {
 public:
  static constexpr std::size_t kMostLengths = 4'000'000;

  [[nodiscard]] Notes on(const ObjectId& id) const {
    const Lock lock(mutex_);
    const auto found = notes_.find(id);
    return found != notes_.end() ? found->second : Notes();
  }

  void edit(const ObjectId& id, const std::function<void(Notes&)>& change) {
    const Lock lock(mutex_);
    change(notes_[id]);
  }

  /// Keeps the lengths for as long as newer ones leave room.
  std::weak_ptr<const RecordLengths> keep(RecordLengths lengths) {
    const auto kept = std::make_shared<const RecordLengths>(std::move(lengths));
    lengths_.insert(kept.get(), kept, kept->size() + 64);
    return kept;
  }
  /// The guest of a live disk has written a data set, or members of it.
  void guestRewrote(const ObjectId& dataSet) {
    const Lock lock(mutex_);
    Notes& own = notes_[dataSet];
    own.modified = std::max(std::time(nullptr), own.modified.value_or(0));
    own.showsAllBlocks = false;
    forEachWithin(notes_, dataSet, [this](auto at) {
      mutex_.assertHeld();
      at->second.plain.reset();
    });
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
  LruCache<const RecordLengths*, const RecordLengths> lengths_{kMostLengths};
  mutable Mutex mutex_;
  std::map<ObjectId, Notes> notes_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
