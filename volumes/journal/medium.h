#pragma once

#include <chrono>

#include "volumes/base/mutex.h"
#include "volumes/host/lease.h"
#include "volumes/journal/drafts.h"
#include "volumes/journal/journaled_store.h"
#include "volumes/journal/outside_changes.h"
#include "volumes/journal/page_source.h"

namespace os360 {

inline constexpr const char* kMountedElsewhere = "it is already mounted elsewhere; unmount that first to write here";
inline constexpr const char* kOpenElsewhere =
    "another program, such as Hercules, has the image open; stop it and mount again to write, or change a disk's "
    "members as it runs: put SHRDPORT in its configuration and mount that with -o live,rw";

/// The reason not to write an image when one of its files is marked as open and cannot be leased.
std::string whyMarkedOpenStops(const File& file);

/// What to do with a journal whose image has changed since it was written.
enum class StaleJournal { Refuse, Apply };

/// One attached image, and the rules for sharing it with other programs: it is written only while nobody else has
/// it open, and turns read-only for good once somebody else writes. It is claimed, with a lease, from the first write
/// of a transaction until the checkpoint that follows. Thread-safe.
class Medium final : public PageSource {
 public:
  struct Options {
    std::string readOnlyReason;  ///< Empty to write.
    StaleJournal staleJournal = StaleJournal::Refuse;
    bool warnWithoutLease = true;
  };
  static constexpr std::chrono::milliseconds kUsualIdleTime{2000};

  /// Tries the lease and finishes a crashed run's journal. Failing either makes the medium read-only, where a
  /// journal is read through instead. `listener` is the thread to signal when another program opens the image.
  Medium(Host& host, std::unique_ptr<PageStore> store, PageCache& cache, const Options& options, pid_t listener);

  /// The image file that changes go to.
  [[nodiscard]] const std::string& path() const override { return pages_.store().files().front()->path(); }

  Page read(PageNumber number) override;
  void release(PageNumber number) override { pages_.release(number); }
  void readAhead(PageNumber first, std::size_t count) override { pages_.readAhead(first, count); }
  void write(PageNumber number, Bytes page) override;
  /// A page that a draft covers is written there instead.
  [[nodiscard]] Drafts& drafts() { return drafts_; }

  [[nodiscard]] std::string readOnlyReason() const override;
  void makeReadOnly(const std::string& reason) override;
  /// Asking looks for another program's changes first.
  [[nodiscard]] std::uint64_t epoch() const override;

  // For Media, which may call these at any time.
  [[nodiscard]] JournaledStore& pages() { return pages_; }
  [[nodiscard]] bool hasOpenTransaction() override { return pages_.inTransaction(); }
  void sync() override;
  [[nodiscard]] bool claimed() const { return outside_.ownTurn(); }
  [[nodiscard]] bool needsAttention(std::chrono::milliseconds idleTime = kUsualIdleTime);

  // For Media, which calls these only while no other thread writes.
  /// Throws if the open transaction must not stand.
  void beforeCommit();
  void afterCommit();
  void commit() override;
  void rollback() override;
  void checkpoint() override;
  /// Yields to a newcomer, notices outside changes and checkpoints when idle. Returns true if the image changed.
  bool attend(std::chrono::milliseconds idleTime = kUsualIdleTime);

 private:
  using Clock = std::chrono::steady_clock;

  void tryLeaseAtMount() OS360_REQUIRES(mutex_);
  void recover(StaleJournal staleJournal) OS360_REQUIRES(mutex_);
  /// Why files that have just been attached are not to be written, or empty.
  [[nodiscard]] std::string objectionAtMount() const OS360_REQUIRES(mutex_);
  void warnWithoutLease() const OS360_REQUIRES(mutex_);

  Lease::Outcome acquire() OS360_REQUIRES(mutex_);
  /// Throws unless the image is claimed and still as we know it. It waits so long for a reader to leave.
  void claim(Clock::duration patience) OS360_REQUIRES(mutex_);
  void claimForTransaction() OS360_REQUIRES(mutex_);
  void letGo() OS360_REQUIRES(mutex_);
  void letGoIfUpToDate() OS360_REQUIRES(mutex_);
  void yieldToNewcomer() OS360_REQUIRES(mutex_);
  /// Names a file of the image that its path no longer leads to, or is empty.
  [[nodiscard]] std::string replacedFile() const;

  [[nodiscard]] bool idle(std::chrono::milliseconds idleTime) const OS360_REQUIRES(mutex_);
  void checkpointLocked() OS360_REQUIRES(mutex_);
  void checkpointOrWarn() OS360_REQUIRES(mutex_);

  /// Keeps an earlier reason, and then returns false.
  bool setReadOnlyReason(const std::string& reason);
  void turnReadOnly(const std::string& reason);
  /// Gives up the image for good, and leaves the saves that it lacks in the journal.
  void abandon(const std::string& reason) OS360_REQUIRES(mutex_);

  JournaledStore pages_;
  Drafts drafts_;
  mutable OutsideChanges outside_;
  Mutex mutex_;
  Lease lease_ OS360_GUARDED_BY(mutex_);
  bool ownsJournal_ OS360_GUARDED_BY(mutex_) = false;
  bool checkedSound_ OS360_GUARDED_BY(mutex_) = false;
  std::string whySavesAreStranded_ OS360_GUARDED_BY(mutex_);
  std::uint64_t changesReported_ OS360_GUARDED_BY(mutex_) = 0;
  Clock::time_point lastCommit_ OS360_GUARDED_BY(mutex_);
  Clock::time_point behindSince_ OS360_GUARDED_BY(mutex_);
  mutable Mutex reasonMutex_;  // Its own, so that asking does not wait for a checkpoint.
  std::string readOnlyReason_ OS360_GUARDED_BY(reasonMutex_);
  std::atomic<std::uint64_t> rollbacks_ = 0;
};

}  // namespace os360
