#pragma once

#include <chrono>

#include "volumes/base/mutex.h"
#include "volumes/host/lease.h"
#include "volumes/journal/drafts.h"
#include "volumes/journal/journaled_store.h"

namespace os360 {

inline constexpr const char* kMountedElsewhere = "it is already mounted elsewhere; unmount that first to write here";

/// What to do with a journal whose image has changed since it was written.
enum class StaleJournal { Refuse, Apply };

/// One attached image, and the rules for sharing it with other programs: it is written only while nobody else has
/// it open, and turns read-only for good once somebody else writes. Thread-safe.
class Medium {
 public:
  struct Options {
    std::string readOnlyReason;  ///< Empty to write.
    StaleJournal staleJournal = StaleJournal::Refuse;
  };

  /// Takes the lease and finishes a crashed run's journal. Failing either makes the medium read-only, where a
  /// journal is read through instead. `listener` is the thread to signal when another program opens the image.
  Medium(Host& host, std::unique_ptr<PageStore> store, PageCache& cache, const Options& options, pid_t listener);

  /// The image file that changes go to.
  [[nodiscard]] const std::string& path() const { return pages_.store().files().front()->path(); }

  Page read(PageNumber number) {
    const Page drafted = drafts_.read(number);
    return drafted ? drafted : pages_.read(number);
  }
  void release(PageNumber number) { pages_.release(number); }
  void readAhead(PageNumber first, std::size_t count) { pages_.readAhead(first, count); }
  /// Adds a page to the open transaction; throws Fault::ReadOnly or Fault::Busy if that is not safe.
  void write(PageNumber number, Bytes page);
  /// A page that a draft covers is written there instead.
  [[nodiscard]] Drafts& drafts() { return drafts_; }

  /// Empty if it can be written.
  [[nodiscard]] std::string readOnlyReason() const;
  void makeReadOnly(const std::string& reason);
  /// Rises whenever pages change other than by write(), so that what was derived from them can be dropped.
  [[nodiscard]] std::uint64_t epoch() const { return epoch_ + drafts_.discards(); }

  // For Media, which calls these only while no other thread writes.
  [[nodiscard]] JournaledStore& pages() { return pages_; }
  void rollback();
  void afterCommit();
  void checkpoint();
  [[nodiscard]] bool needsAttention();
  /// Yields to a newcomer, notices outside changes and checkpoints when idle. Returns true if the image changed.
  bool attend();

 private:
  using Clock = std::chrono::steady_clock;

  void takeLease();
  void recover(StaleJournal staleJournal);
  void claim();
  void yieldToNewcomer();
  void setReadOnlyReason(const std::string& reason);
  [[nodiscard]] std::vector<FileStamp> stamps() const;
  [[nodiscard]] bool idle() const;
  void checkpointLocked();
  void checkpointOrWarn();

  JournaledStore pages_;
  Drafts drafts_;
  mutable std::mutex mutex_;
  Lease lease_;
  bool leasesWork_ = false;
  bool ownsJournal_ = false;
  bool checkedSound_ = false;
  mutable Mutex reasonMutex_;  // Its own, so that asking does not wait for a checkpoint.
  std::string readOnlyReason_;
  std::vector<FileStamp> stamps_;
  Clock::time_point lastCommit_;
  Clock::time_point behindSince_;
  std::atomic<std::uint64_t> epoch_ = 0;
};

}  // namespace os360
