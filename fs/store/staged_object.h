#pragma once

#include "fs/store/draft.h"
#include "fs/store/entry.h"

namespace os360 {

class Stage;

/// A stage's way to the object that it is for, which may be renamed or removed at any time. Not thread-safe.
class StagedObject {
 public:
  StagedObject(Store& store, const Stage& stage) : store_(store), stage_(stage) {}

  /// Null for a file in memory.
  [[nodiscard]] std::shared_ptr<Entry> entry() const;
  /// The same, with its volume held, so that it stays what it is.
  std::shared_ptr<Entry> hold(Access& access) const;
  [[nodiscard]] SaveTarget target(UserId user, const View& view) const;
  /// Throws unless the user could make that save. It changes nothing.
  void rehearse(UserId user, const Save& save) const;
  /// As in SaveTarget, now or after a rehearsal. Both throw if a save would be refused.
  [[nodiscard]] std::optional<std::uint64_t> room(UserId user, const View& view) const;
  [[nodiscard]] std::optional<std::uint64_t> roomAfter(UserId user, const Save& save) const;
  /// Throws if another program keeps saves out of its image. A shell would not notice that at close().
  void requireImageFree(UserId user) const;
  /// Keeps other programs from its image for a moment, since a save may follow that could not report a failure.
  /// Returns its id, and those of its aliases.
  [[nodiscard]] std::vector<ObjectId> reserve(UserId user) const;

  /// What is saved. It is empty before the first save, and after a removal what was last kept.
  [[nodiscard]] std::shared_ptr<const Version> saved(Access& access, const View& view) const;
  /// The same, kept for those who read it in case the object is removed.
  std::shared_ptr<const Version> keepSaved(UserId user, const View& view);
  [[nodiscard]] Draft::LoadSaved loader(Access& access, const View& view) const;
  [[nodiscard]] std::shared_ptr<Content> lastKept() const { return kept_ ? kept_->content : textContent(""); }

 private:
  Store& store_;
  const Stage& stage_;
  std::shared_ptr<const Version> kept_;
};

}  // namespace os360
