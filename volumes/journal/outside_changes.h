#pragma once

#include "volumes/journal/journaled_store.h"

namespace os360 {

/// Notices, by the sizes and times of its files, that another program has written an image, and then has its tables
/// and pages read afresh. Thread-safe.
class OutsideChanges {
 public:
  explicit OutsideChanges(JournaledStore& pages);

  /// Takes the files as they are now for the starting point, and reads their tables again.
  void start();
  /// While this is set the changes may be our own, so catchUp() does nothing.
  void setOwnTurn(bool own) { ownTurn_ = own; }
  [[nodiscard]] bool ownTurn() const { return ownTurn_; }
  /// After a checkpoint: the files that it wrote are as they should be.
  void acceptOwnWrites();

  /// Whether the files differ from what was last read of them.
  [[nodiscard]] bool pending() const;
  /// If they do, forgets all that is known of the image. Its journal stays on disk.
  void catchUp();
  /// The same, unless that has just been done: looking costs more than answering from memory.
  void catchUpIfDue();
  /// Throws if the image could not be read after its last change.
  void requireReadable() const;

  /// How often catchUp() has found a change.
  [[nodiscard]] std::uint64_t count() const { return count_; }
  /// Whether it has forgotten saves that the image lacks.
  [[nodiscard]] bool strandedSaves() const { return strandedSaves_; }

 private:
  [[nodiscard]] bool differ() const OS360_REQUIRES(mutex_);
  void restamp(std::size_t files) OS360_REQUIRES(mutex_);

  JournaledStore& pages_;
  std::vector<File*> files_;  ///< Those that are written come first.
  mutable Mutex mutex_;
  std::vector<FileStamp> stamps_ OS360_GUARDED_BY(mutex_);
  std::string damage_ OS360_GUARDED_BY(mutex_);
  std::atomic<std::chrono::steady_clock::time_point> nextLook_;
  std::atomic<bool> ownTurn_ = false;
  std::atomic<bool> strandedSaves_ = false;
  std::atomic<std::uint64_t> count_ = 0;
};

}  // namespace os360
