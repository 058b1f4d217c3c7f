#include "volumes/journal/media.h"

#include <pthread.h>
#include <unistd.h>

#include <csignal>

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/journal/decision.h"

namespace os360 {

namespace {

constexpr timespec kWatchEvery{0, 250'000'000};

}  // namespace

Media::Media(Host& host, std::size_t cacheBytes) : host_(host), cache_(cacheBytes), watcher_([this] { watch(); }) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return watcherId_ != 0; });
}

Media::~Media() {
  stopping_ = true;
  pthread_kill(watcher_.native_handle(), Lease::kSignal);
  watcher_.join();
  try {
    checkpoint();
  } catch (const std::exception& error) {
    logWarning(error.what());
  }
}

Medium& Media::add(std::unique_ptr<PageStore> store, const Medium::Options& options) {
  auto medium = std::make_unique<Medium>(host_, std::move(store), cache_, options, watcherId_);
  const std::lock_guard lock(mutex_);
  return *media_.emplace_back(std::move(medium));
}

void Media::setGuard(Guard guard) {
  const std::lock_guard lock(guardMutex_);
  guard_ = std::move(guard);
}

std::vector<Medium*> Media::all() {
  const std::lock_guard lock(mutex_);
  std::vector<Medium*> media;
  media.reserve(media_.size());
  for (const auto& medium : media_) media.push_back(medium.get());
  return media;
}

void Media::sync() {
  for (Medium* medium : all()) medium->pages().sync();
}

void Media::checkpoint() {
  const Transaction exclusive(*this);
  std::optional<Error> failure;
  for (Medium* medium : all()) {
    try {
      if (!medium->pages().inTransaction()) medium->checkpoint();
    } catch (const Error& error) {
      failure = error.within(
          fmt::format("cannot bring {} up to date; its journal keeps the saves for the next mount", medium->path()));
    }
  }
  if (failure) throw Error(*failure);
}

void Media::enterWrite(std::thread::id issuer) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return owner_ == std::thread::id() || owner_ == issuer; });
  ++writesInFlight_;
}

void Media::leaveWrite() {
  const std::lock_guard lock(mutex_);
  if (--writesInFlight_ == 0) changed_.notify_all();
}

bool Media::inTransaction() {
  const std::lock_guard lock(mutex_);
  return owner_ == std::this_thread::get_id();
}

bool Media::begin() {
  std::unique_lock lock(mutex_);
  if (owner_ == std::this_thread::get_id()) return false;
  changed_.wait(lock, [this] { return owner_ == std::thread::id() && writesInFlight_ == 0; });
  owner_ = std::this_thread::get_id();
  return true;
}

void Media::end() {
  const std::lock_guard lock(mutex_);
  owner_ = {};
  changed_.notify_all();
}

void Media::commitOpen() {
  {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return writesInFlight_ == 0; });
  }
  std::vector<Medium*> written = all();
  std::erase_if(written, [](Medium* medium) { return !medium->pages().inTransaction(); });
  if (written.size() == 1) {
    written.front()->pages().prepare();
    written.front()->pages().commit();
  } else if (written.size() > 1) {
    commitTogether(written);
  }
  for (Medium* medium : written) medium->afterCommit();
}

void Media::commitTogether(const std::vector<Medium*>& media) {
  const std::string decision = newDecisionPath(media.front()->path());
  std::vector<std::string> journals;
  for (Medium* medium : media) {
    medium->pages().prepare(decision);
    journals.push_back(Journal::pathFor(medium->path()));
  }
  writeDecision(host_, decision, journals);
  bool recorded = true;
  const auto attempt = [&](Medium& medium, const std::function<void()>& step) {
    try {
      step();
    } catch (const Error& error) {
      medium.makeReadOnly(fmt::format("its journal failed ({}); mount it again", error.what()));
      recorded = false;
    }
  };
  for (Medium* medium : media) {
    attempt(*medium, [medium] {
      medium->pages().commit();
      medium->pages().sync();
    });
  }
  if (recorded) attempt(*media.front(), [&] { host_.remove(decision); });
}

void Media::rollbackOpen(bool failed) {
  {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return writesInFlight_ == 0; });
  }
  for (Medium* medium : all()) {
    if (failed || medium->pages().inTransaction()) medium->rollback();
  }
}

void Media::watch() {
  blockSignals();
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, Lease::kSignal);
  {
    const std::lock_guard lock(mutex_);
    watcherId_ = gettid();
    changed_.notify_all();
  }
  while (!stopping_) {
    sigtimedwait(&signals, nullptr, &kWatchEvery);
    if (stopping_) return;
    try {
      const std::vector<Medium*> media = all();
      if (std::count_if(media.begin(), media.end(), [](Medium* medium) { return medium->needsAttention(); }) == 0)
        continue;
      const std::lock_guard lock(guardMutex_);
      if (guard_) {
        guard_([this] { return attendAll(); });
      } else {
        attendAll();
      }
    } catch (const std::exception& error) {
      logWarning(fmt::format("cannot watch the images: {}", error.what()));
    }
  }
}

bool Media::attendAll() {
  const Transaction exclusive(*this);
  bool changed = false;
  for (Medium* medium : all()) changed = medium->attend() || changed;
  return changed;
}

Transaction::Transaction(Media& media) : media_(media), outermost_(media.begin()) {
  if (!outermost_) return;
  try {
    media_.commitOpen();
  } catch (...) {
    media_.rollbackOpen(true);
    media_.end();
    throw;
  }
}

Transaction::~Transaction() {
  if (!outermost_) return;
  media_.rollbackOpen(std::uncaught_exceptions() > 0);
  media_.end();
}

void Transaction::commit() {
  if (!outermost_) return;
  media_.commitOpen();
  outermost_ = false;
  media_.end();
}

}  // namespace os360
