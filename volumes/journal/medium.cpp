#include "volumes/journal/medium.h"

#include <thread>

#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

namespace {

using namespace std::chrono_literals;

constexpr auto kIdleBeforeCheckpoint = 2s;
constexpr auto kLongestBehind = 30s;
constexpr auto kPatienceWithReader = 3s;
constexpr auto kPatienceAtMount = 200ms;

constexpr auto kRetryEvery = 2ms;

constexpr const char* kChangedOutside = "another program has changed the image; mount it again to write";

}  // namespace

Medium::Medium(Host& host, std::unique_ptr<PageStore> store, PageCache& cache, const Options& options, pid_t listener)
    : pages_(host, std::move(store), cache),
      lease_(pages_.store().files(), listener),
      readOnlyReason_(options.readOnlyReason) {
  if (readOnlyReason_.empty() && !host.canCreateBeside(path())) {
    setReadOnlyReason(fmt::format("its folder {} is not writable, so no journal can be kept there", folderOf(path())));
  }
  stamps_ = stamps();
  if (readOnlyReason_.empty()) takeLease();
  if (stamps_ != stamps()) {
    stamps_ = stamps();
    pages_.forget();
  }
  recover(options.staleJournal);
}

void Medium::takeLease() {
  const auto start = Clock::now();
  while (true) {
    const Lease::Outcome outcome = lease_.acquire();
    leasesWork_ = outcome == Lease::Outcome::Held;
    if (leasesWork_ || outcome == Lease::Outcome::Unavailable) return;
    const bool ours = outcome == Lease::Outcome::InUseByMount;
    if (Clock::now() - start > kPatienceAtMount) {
      setReadOnlyReason(
          ours ? kMountedElsewhere
               : "another program, such as Hercules, has the image open; stop it and mount again to write");
      return;
    }
    std::this_thread::sleep_for(kRetryEvery);
  }
}

void Medium::recover(StaleJournal staleJournal) {
  ownsJournal_ = readOnlyReason_.empty();
  std::string problem;
  try {
    const std::string obstacle =
        pages_.recover(ownsJournal_ ? FileAccess::ReadWrite : FileAccess::Read, staleJournal == StaleJournal::Apply);
    if (!obstacle.empty()) {
      problem =
          fmt::format("{} is not applied: {}; see chkvol --help for the choices", Journal::pathFor(path()), obstacle);
    } else if (ownsJournal_ && pages_.behind()) {
      checkpointLocked();
      logWarning(fmt::format("{}: finished the journal of an interrupted run", path()));
    }
  } catch (const Error& error) {
    problem = fmt::format("the journal of an interrupted run cannot be finished: {}", error.what());
  }
  if (problem.empty()) return;
  if (!ownsJournal_) logWarning(fmt::format("{}: {}", path(), problem));
  setReadOnlyReason(problem);
  ownsJournal_ = false;
  lease_.release();
}

std::vector<FileStamp> Medium::stamps() const {
  std::vector<FileStamp> all;
  for (const File* file : pages_.store().files()) all.push_back(file->stamp());
  for (const File* file : pages_.store().lowerFiles()) all.push_back(file->stamp());
  return all;
}

std::string Medium::readOnlyReason() const {
  const Lock lock(reasonMutex_);
  return readOnlyReason_;
}

void Medium::setReadOnlyReason(const std::string& reason) {
  const Lock lock(reasonMutex_);
  readOnlyReason_ = reason;
}

void Medium::makeReadOnly(const std::string& reason) {
  const std::lock_guard lock(mutex_);
  if (readOnlyReason_.empty()) setReadOnlyReason(reason);
  if (!pages_.behind()) lease_.release();
}

void Medium::write(PageNumber number, Bytes page) {
  if (drafts_.take(number, page)) return;
  if (!pages_.inTransaction()) claim();
  pages_.write(number, std::move(page));
}

void Medium::claim() {
  const std::lock_guard lock(mutex_);
  if (!readOnlyReason_.empty()) fail(Fault::ReadOnly, "{} is read-only: {}", path(), readOnlyReason_);
  const auto start = Clock::now();
  while (leasesWork_ && !lease_.held() && lease_.acquire() != Lease::Outcome::Held) {
    if (Clock::now() - start > kPatienceWithReader)
      fail(Fault::Busy, "another program has {} open; save again when it has finished", path());
    std::this_thread::sleep_for(kRetryEvery);
  }
  if (stamps_ != stamps()) fail(Fault::ReadOnly, "{} is read-only: {}", path(), kChangedOutside);
  if (!checkedSound_) pages_.store().requireSound();
  checkedSound_ = true;
  if (!pages_.behind()) behindSince_ = Clock::now();
}

void Medium::rollback() {
  if (pages_.inTransaction()) pages_.rollback();
  ++epoch_;
}

void Medium::afterCommit() {
  const std::lock_guard lock(mutex_);
  lastCommit_ = Clock::now();
  // Without a lease nothing would warn us of a reader, so the image is kept up to date.
  if (!leasesWork_ || pages_.checkpointDue()) checkpointOrWarn();
  // Saves that follow each other closely would otherwise keep the watcher out.
  yieldToNewcomer();
}

void Medium::checkpoint() {
  const std::lock_guard lock(mutex_);
  checkpointLocked();
}

void Medium::checkpointLocked() {
  if (!ownsJournal_ || !pages_.behind()) return;
  if (leasesWork_ && !lease_.held() && lease_.acquire() != Lease::Outcome::Held)
    fail(Fault::Busy, "another program has the image open");
  if (stamps_ != stamps()) fail(Fault::ReadOnly, "{}", kChangedOutside);
  try {
    pages_.checkpoint();
  } catch (const Error&) {
    stamps_ = stamps();
    throw;
  }
  stamps_ = stamps();
}

void Medium::checkpointOrWarn() {
  try {
    checkpointLocked();
  } catch (const Error& error) {
    // After a failed sync nobody can say what the disk holds, so no more saves are promised.
    setReadOnlyReason(fmt::format(
        "the image could not be brought up to date ({}); the saves are in its journal, so mend the cause and mount "
        "again before Hercules uses it",
        error.what()));
    logWarning(fmt::format("{} is now read-only: {}", path(), readOnlyReason_));
    ownsJournal_ = false;
  }
}

bool Medium::idle() const {
  const auto now = Clock::now();
  return ownsJournal_ && pages_.behind() &&
         (now - lastCommit_ > kIdleBeforeCheckpoint || now - behindSince_ > kLongestBehind);
}

bool Medium::needsAttention() {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock) return false;
  // Taking the lease back early lets us see a writer that comes later.
  if (leasesWork_ && readOnlyReason_.empty() && !lease_.held()) lease_.acquire();
  return lease_.newcomer() != Lease::Newcomer::None || idle() || stamps_ != stamps();
}

bool Medium::attend() {
  const std::lock_guard lock(mutex_);
  if (stamps_ != stamps()) {
    if (ownsJournal_ && pages_.behind()) {
      logWarning(fmt::format(
          "{} changed before the latest saves reached it; they are kept in its journal, see chkvol --help", path()));
    }
    if (readOnlyReason_.empty()) {
      setReadOnlyReason(kChangedOutside);
      logWarning(fmt::format("{} is now read-only: {}", path(), readOnlyReason_));
    }
    stamps_ = stamps();
    ownsJournal_ = false;
    lease_.release();
    ++epoch_;
    pages_.forget();
    return true;
  }
  if (idle()) checkpointOrWarn();
  yieldToNewcomer();
  return false;
}

void Medium::yieldToNewcomer() {
  if (lease_.newcomer() == Lease::Newcomer::None) return;
  checkpointOrWarn();
  if (lease_.newcomer() == Lease::Newcomer::Writer && readOnlyReason_.empty()) {
    setReadOnlyReason(
        "another program, such as Hercules, opened the image for writing; stop it and mount again to write");
    logWarning(fmt::format("{} is now read-only: {}", path(), readOnlyReason_));
  }
  lease_.release();
}

}  // namespace os360
