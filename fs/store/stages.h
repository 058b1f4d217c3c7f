#pragma once

#include <list>

#include "fs/store/stage.h"

namespace os360 {

/// The stage of each object that is being written, and which object that is after renames and removals. Thread-safe.
class Stages {
 public:
  /// Where a file shows that has been created and not yet saved.
  struct Listing {
    ObjectId container;
    std::string name;
    const View* view = nullptr;
  };
  using Rebindings = std::vector<std::pair<const Stage*, std::shared_ptr<Entry>>>;

  explicit Stages(Store& store) : store_(store) {}

  /// The entry's stage, made if need be.
  std::shared_ptr<Stage> of(Access& access, const std::shared_ptr<Entry>& entry,
                            std::optional<Listing> unsaved = std::nullopt);
  std::shared_ptr<Stage> inMemory();
  /// Null if it has none.
  [[nodiscard]] std::shared_ptr<Stage> find(const ObjectId& id) const;
  /// The objects in `container` that have one.
  [[nodiscard]] std::vector<std::shared_ptr<Entry>> entriesWithin(const ObjectId& container) const;
  /// Null for a file in memory.
  [[nodiscard]] std::shared_ptr<Entry> entryOf(const Stage& stage) const;
  /// Gives it to an object that is stored, or with null makes it a file in memory.
  void bind(const Stage& stage, std::shared_ptr<Entry> entry);
  /// Whether its file has been created and not yet saved.
  [[nodiscard]] bool isUnsaved(const Stage& stage) const;
  [[nodiscard]] std::vector<std::pair<Listing, std::shared_ptr<Stage>>> unsavedIn(const ObjectId& container) const;

  /// For a Change: before its commit it works out where writers go, and after the commit it sends them there.
  Rebindings plan(Change& change, const Change::Effects& effects) const;
  void publish(const Change::Effects& effects, const Rebindings& rebindings);

  // A file that has only been created or emptied is saved by its last close, which the kernel reports just after
  // close() has returned. Whoever comes next must see that save, and so waits a moment for it.
  /// The writer has closed a descriptor, which may have been its last.
  void closing(const Writer& writer, std::vector<ObjectId> ids);
  /// It was the last, and the save is under way.
  void closed(const Writer& writer);
  void notClosing(const Writer& writer);
  [[nodiscard]] bool anyClosing() const { return closingCount_ > 0; }
  /// Waits for those that could affect `id`, or for a volume or the catalog the data sets in it.
  void awaitCloses(const ObjectId& id);

 private:
  using Clock = std::chrono::steady_clock;
  struct Binding {
    std::weak_ptr<Stage> stage;
    std::shared_ptr<Entry> entry;
    std::optional<Listing> unsaved;
  };
  struct Closing {
    std::vector<ObjectId> ids;
    Clock::time_point givenUpAt;
  };

  std::shared_ptr<Stage> add(Binding binding) OS360_REQUIRES(mutex_);

  Store& store_;
  mutable Mutex mutex_;
  Condition closeEnded_;
  std::map<const Stage*, Binding> bindings_ OS360_GUARDED_BY(mutex_);
  std::map<const Writer*, Closing> closings_ OS360_GUARDED_BY(mutex_);
  std::atomic<std::size_t> closingCount_ = 0;
};

}  // namespace os360
