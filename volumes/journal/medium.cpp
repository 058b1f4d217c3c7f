#include "volumes/journal/medium.h"

#include <thread>

#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

namespace {

using namespace std::chrono_literals;

constexpr auto kLongestBehind = 30s;
constexpr auto kPatienceWithReader = 3s;
constexpr auto kPatienceAtMount = 200ms;

constexpr auto kRetryEvery = 2ms;

constexpr const char* kChangedOutside = "another program has changed the image; mount it again to write";
constexpr const char* kOpenedForWriting =
    "another program, such as Hercules, opened the image for writing; stop it and mount again to write, or change a "
    "disk's members as it runs: put SHRDPORT in its configuration and mount that with -o live,rw";

std::string notAtItsPath(const File& file) {
  return fmt::format("{} has been replaced, moved or removed; mount the image again", file.path());
}

bool isInUse(Lease::Outcome outcome) {
  return outcome == Lease::Outcome::InUse || outcome == Lease::Outcome::InUseByMount;
}

/// Why the saves made so far must stay in the journal, or empty. A file that has only been renamed is still the one
/// that they were made on, and it must get them, since its journal does not follow it.
std::string removedFile(const PageStore& store) {
  for (const std::vector<File*>& files : {store.files(), store.lowerFiles()}) {
    for (const File* file : files) {
      if (!file->isAtItsPath() && file->names() == 0) return notAtItsPath(*file);
    }
  }
  return "";
}

}  // namespace

std::string whyMarkedOpenStops(const File& file) {
  return fmt::format(
      "{} is marked as open, and without a lease there is no telling whether Hercules is using it; stop Hercules, or "
      "give it a SHRDPORT and mount with -o live; if none is running, clear the mark with cckdcdsk -f",
      file.path());
}

Medium::Medium(Host& host, std::unique_ptr<PageStore> store, PageCache& cache, const Options& options, pid_t listener)
    : pages_(host, std::move(store), cache),
      outside_(pages_),
      lease_(pages_.store().files(), listener, pages_.store().lowerFiles()),
      readOnlyReason_(options.readOnlyReason) {
  const Lock lock(mutex_);
  if (!host.canCreateBeside(path()))
    setReadOnlyReason(fmt::format("its folder {} is not writable, so no journal can be kept there", folderOf(path())));
  if (readOnlyReason().empty()) tryLeaseAtMount();
  outside_.start();
  recover(options.staleJournal);
  if (options.warnWithoutLease && readOnlyReason().empty()) warnWithoutLease();
  letGo();
}

void Medium::tryLeaseAtMount() {
  const auto start = Clock::now();
  for (Lease::Outcome outcome = acquire(); isInUse(outcome); outcome = acquire()) {
    if (Clock::now() - start > kPatienceAtMount) {
      setReadOnlyReason(outcome == Lease::Outcome::InUseByMount ? kMountedElsewhere : kOpenElsewhere);
      return;
    }
    std::this_thread::sleep_for(kRetryEvery);
  }
}

void Medium::recover(StaleJournal staleJournal) {
  const bool toWrite = readOnlyReason().empty();
  std::string problem;
  try {
    const std::string obstacle =
        pages_.recover(toWrite ? FileAccess::ReadWrite : FileAccess::Read, staleJournal == StaleJournal::Apply);
    if (!obstacle.empty()) {
      problem =
          fmt::format("{} is not applied: {}; see chkvol --help for the choices", Journal::pathFor(path()), obstacle);
    } else if (toWrite) {
      problem = objectionAtMount();
    }
    ownsJournal_ = toWrite && problem.empty();
    if (ownsJournal_ && pages_.behind()) {
      checkpointLocked();
      logWarning(fmt::format("{}: finished the journal of an interrupted run", path()));
    }
  } catch (const Error& error) {
    problem = fmt::format("the journal of an interrupted run cannot be finished: {}", error.what());
  }
  if (problem.empty()) return;
  if (!setReadOnlyReason(problem) && !toWrite) logWarning(fmt::format("{}: {}", path(), problem));
  ownsJournal_ = false;
}

std::string Medium::objectionAtMount() const {
  const std::vector<File*> written = pages_.store().files();
  for (const File* file : lease_.unleased()) {
    // A journal that fits the file shows that the mark is that of our own interrupted checkpoint.
    if (!pages_.store().isMarkedOpen(*file) || (file == written.front() && pages_.holdsSaves())) continue;
    return whyMarkedOpenStops(*file);
  }
  for (const File* file : written) {
    // A journal beside this name shows that it is the one in use.
    if (file->names() < 2 || pages_.behind()) continue;
    return fmt::format(
        "{} has {} hard links, and a journal or shadow file that goes with another of them cannot be found; remove "
        "the other names, or mount a copy",
        file->path(), file->names());
  }
  return "";
}

void Medium::warnWithoutLease() const {
  for (const File* file : lease_.unleased()) {
    if (file->descriptor() < 0) continue;
    logWarning(fmt::format(
        "no lease can be had on {}, which is another user's or on a network; a program that has it open may go "
        "unnoticed, so do not run Hercules on it meanwhile",
        file->path()));
    return;
  }
}

std::string Medium::readOnlyReason() const {
  const Lock lock(reasonMutex_);
  return readOnlyReason_.empty() && outside_.count() > 0 ? kChangedOutside : readOnlyReason_;
}

bool Medium::setReadOnlyReason(const std::string& reason) {
  const Lock lock(reasonMutex_);
  if (!readOnlyReason_.empty()) return false;
  readOnlyReason_ = reason;
  return true;
}

void Medium::turnReadOnly(const std::string& reason) {
  if (setReadOnlyReason(reason)) logWarning(fmt::format("{} is now read-only: {}", path(), reason));
}

void Medium::makeReadOnly(const std::string& reason) { setReadOnlyReason(reason); }

void Medium::abandon(const std::string& reason) {
  turnReadOnly(reason);
  if (std::exchange(ownsJournal_, false) && (pages_.holdsSaves() || outside_.strandedSaves())) {
    whySavesAreStranded_ = reason;
    logWarning(
        fmt::format("the latest saves have not reached {}; they are kept in its journal, see chkvol --help", path()));
    try {
      pages_.sync();
    } catch (const Error& error) {
      logWarning(error.what());
    }
  }
  letGo();
}

std::uint64_t Medium::epoch() const {
  outside_.catchUpIfDue();
  return rollbacks_ + drafts_.discards() + outside_.count();
}

Page Medium::read(PageNumber number) {
  if (Page drafted = drafts_.read(number)) return drafted;
  outside_.catchUpIfDue();
  if (Page page = pages_.cached(number)) return page;
  // The files themselves are never read by tables that are out of date.
  outside_.catchUp();
  outside_.requireReadable();
  return pages_.read(number);
}

void Medium::write(PageNumber number, Bytes page) {
  if (drafts_.take(number, page)) return;
  if (!pages_.inTransaction()) {
    const Lock lock(mutex_);
    claimForTransaction();
  }
  pages_.write(number, std::move(page));
}

Lease::Outcome Medium::acquire() {
  const Lease::Outcome outcome = lease_.acquire();
  outside_.setOwnTurn(!isInUse(outcome));
  return outcome;
}

void Medium::letGo() {
  lease_.release();
  outside_.setOwnTurn(false);
}

void Medium::letGoIfUpToDate() {
  if (claimed() && !pages_.behind()) letGo();
}

std::string Medium::replacedFile() const {
  for (const std::vector<File*>& files : {pages_.store().files(), pages_.store().lowerFiles()}) {
    for (const File* file : files) {
      if (!file->isAtItsPath()) return notAtItsPath(*file);
    }
  }
  return "";
}

void Medium::claim(Clock::duration patience) {
  if (lease_.lost()) letGo();
  std::string objection;
  if (!claimed()) {
    const auto start = Clock::now();
    if (isInUse(acquire()) && lease_.refusedForWriter()) {
      turnReadOnly(kOpenedForWriting);
      // The journal is still ours to finish, should that program leave without writing.
      fail(patience > 0s ? Fault::ReadOnly : Fault::Busy, "{} is read-only: {}", path(), kOpenedForWriting);
    }
    while (!claimed()) {
      if (Clock::now() - start >= patience)
        fail(Fault::Busy, "another program or mount has {} open; save again when that has ended", path());
      std::this_thread::sleep_for(kRetryEvery);
      acquire();
    }
    if (const std::string shadow = pages_.store().newShadow(); !shadow.empty())
      objection = fmt::format("another program has started the shadow file {} over it; mount it again", shadow);
  }
  if (objection.empty()) objection = removedFile(pages_.store());
  if (objection.empty() && (outside_.pending() || outside_.count() > 0)) objection = kChangedOutside;
  if (objection.empty()) return;
  abandon(objection);
  fail(Fault::ReadOnly, "{} is read-only: {}", path(), objection);
}

void Medium::claimForTransaction() {
  if (const std::string reason = readOnlyReason(); !reason.empty())
    fail(Fault::ReadOnly, "{} is read-only: {}", path(), reason);
  claim(kPatienceWithReader);
  if (const std::string moved = replacedFile(); !moved.empty()) {
    turnReadOnly(moved);
    fail(Fault::ReadOnly, "{} is read-only: {}", path(), moved);
  }
  lastCommit_ = Clock::now();
  if (!pages_.behind()) behindSince_ = lastCommit_;
  if (!checkedSound_) pages_.store().requireSound();
  checkedSound_ = true;
}

void Medium::beforeCommit() {
  const Lock lock(mutex_);
  claimForTransaction();
}

void Medium::afterCommit() {
  const Lock lock(mutex_);
  lastCommit_ = Clock::now();
  // Without a lease nothing would warn us of a reader, so the image is kept up to date.
  if (!lease_.held() || pages_.checkpointDue() || lastCommit_ - behindSince_ > kLongestBehind) checkpointOrWarn();
  // Saves that follow each other closely would otherwise keep the watcher out.
  yieldToNewcomer();
}

void Medium::commit() {
  beforeCommit();
  pages_.prepare();
  pages_.commit();
  afterCommit();
}

void Medium::rollback() {
  if (pages_.inTransaction()) pages_.rollback();
  ++rollbacks_;
  const Lock lock(mutex_);
  letGoIfUpToDate();
}

void Medium::sync() {
  pages_.sync();
  if (outside_.strandedSaves())
    fail(Fault::Io, "the latest saves are only in the journal, because {}", kChangedOutside);
  if (!pages_.holdsSaves()) return;
  if (const std::string replaced = replacedFile(); !replaced.empty())
    fail(Fault::Io, "the latest saves are only in the journal, because {}", replaced);
}

void Medium::checkpoint() {
  const Lock lock(mutex_);
  if (ownsJournal_ && outside_.count() > 0) abandon(kChangedOutside);
  if (!whySavesAreStranded_.empty()) fail(Fault::ReadOnly, "{}", whySavesAreStranded_);
  checkpointLocked();
}

void Medium::checkpointLocked() {
  if (ownsJournal_ && pages_.behind()) {
    if (claimed() && lease_.writerWithoutLease()) letGo();
    try {
      claim(0s);
    } catch (const Error&) {
      pages_.sync();  // The saves have to wait in the journal.
      throw;
    }
    std::string objection;
    try {
      pages_.checkpoint([&]() OS360_REQUIRES(mutex_) {
        objection =
            lease_.lost() ? "another program opened the image while it was being written" : removedFile(pages_.store());
        if (!objection.empty()) fail(Fault::ReadOnly, "{}", objection);
      });
    } catch (const Error&) {
      // That program's writes cannot be told from ours, so the checkpoint is never tried again.
      if (!objection.empty()) abandon(objection);
      if (objection.empty()) outside_.acceptOwnWrites();
      throw;
    }
    outside_.acceptOwnWrites();
  }
  letGoIfUpToDate();
}

void Medium::checkpointOrWarn() {
  try {
    checkpointLocked();
  } catch (const Error& error) {
    if (error.fault() == Fault::Busy) return;  // The watcher tries again.
    // After a failed sync nobody can say what the disk holds, so no more saves are promised.
    abandon(fmt::format(
        "the image could not be brought up to date ({}); the saves are in its journal, so mend the cause and mount "
        "again before Hercules uses it",
        error.what()));
  }
}

bool Medium::idle(std::chrono::milliseconds idleTime) const {
  return (claimed() || (ownsJournal_ && pages_.behind())) && Clock::now() - lastCommit_ > idleTime &&
         !pages_.inTransaction();
}

bool Medium::needsAttention(std::chrono::milliseconds idleTime) {
  if (!mutex_.tryLock()) return false;
  const Lock lock(mutex_, std::adopt_lock);
  return lease_.newcomer() != Lease::Newcomer::None || idle(idleTime) || outside_.pending() ||
         outside_.count() != changesReported_ || (readOnlyReason().empty() && !replacedFile().empty());
}

bool Medium::attend(std::chrono::milliseconds idleTime) {
  const Lock lock(mutex_);
  if (outside_.pending() || outside_.count() != changesReported_) {
    abandon(kChangedOutside);
    outside_.catchUp();
    changesReported_ = outside_.count();
    return true;
  }
  if (const std::string replaced = readOnlyReason().empty() ? replacedFile() : ""; !replaced.empty()) {
    turnReadOnly(replaced);
    if (removedFile(pages_.store()).empty()) {
      checkpointOrWarn();
    } else {
      abandon(replaced);
    }
  }
  yieldToNewcomer();
  if (idle(idleTime)) checkpointOrWarn();
  return false;
}

void Medium::yieldToNewcomer() {
  const Lease::Newcomer newcomer = lease_.newcomer();
  if (newcomer == Lease::Newcomer::None) return;
  checkpointOrWarn();
  if (newcomer == Lease::Newcomer::Writer) turnReadOnly(kOpenedForWriting);
  letGo();
}

}  // namespace os360
