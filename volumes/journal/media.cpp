#include "volumes/journal/media.h"

#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/journal/decision.h"

namespace os360 {

namespace {

constexpr std::chrono::milliseconds kWatchEvery(250);
constexpr std::chrono::milliseconds kWatchLeasedImageEvery(50);
constexpr std::chrono::milliseconds kReturnToBusyImageAfter(10);
const std::thread::id kNobody;

}  // namespace

Media::Media(Host& host, std::size_t cacheBytes) : host_(host), cache_(cacheBytes), watcher_([this] { watch(); }) {
  Lock lock(mutex_);
  while (watcherId_ == 0) changed_.wait(lock);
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
  // Their threads use the cache.
  for (Image& image : images_) {
    if (image.medium == nullptr) image.source.reset();
  }
}

Medium& Media::add(std::unique_ptr<PageStore> store, const Medium::Options& options) {
  Lock lock(mutex_);
  const pid_t listener = watcherId_;
  lock.unlock();
  auto medium = std::make_unique<Medium>(host_, std::move(store), cache_, options, listener);
  lock.lock();
  Medium* added = medium.get();
  images_.push_back({std::move(medium), added});
  return *added;
}

PageSource& Media::add(std::unique_ptr<PageSource> source) {
  const Lock lock(mutex_);
  return *images_.emplace_back(Image{std::move(source)}).source;
}

void Media::setGuard(Guard guard) {
  const Lock lock(guardMutex_);
  guard_ = std::move(guard);
}

void Media::setImageGuard(ImageGuard guard) {
  const Lock lock(guardMutex_);
  imageGuard_ = std::move(guard);
}

std::vector<PageSource*> Media::all() {
  const Lock lock(mutex_);
  std::vector<PageSource*> sources;
  sources.reserve(images_.size());
  for (const Image& image : images_) sources.push_back(image.source.get());
  return sources;
}

std::vector<Medium*> Media::allImages() {
  const Lock lock(mutex_);
  std::vector<Medium*> media;
  for (const Image& image : images_) {
    if (image.medium != nullptr) media.push_back(image.medium);
  }
  return media;
}

Media::Image& Media::imageOf(const PageSource& source) {
  for (Image& image : images_) {
    if (image.source.get() == &source) return image;
  }
  fail(Fault::Invalid, "{} belongs to another system", source.path());
}

void Media::sync() {
  std::optional<Error> failure;
  for (PageSource* source : all()) {
    try {
      sync(*source);
    } catch (const Error& error) {
      failure = error;
    }
  }
  if (failure) throw Error(*failure);
}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): it is one of a pair.
void Media::sync(PageSource& source) { source.sync(); }

void Media::checkpoint() {
  std::optional<Error> failure;
  for (PageSource* source : inTransaction() ? settledImages() : all()) {
    try {
      Transaction exclusive(*this, SomeImages{});
      exclusive.include(*source);
      if (!source->hasOpenTransaction()) source->checkpoint();
    } catch (const Error& error) {
      failure = error.within(
          fmt::format("cannot bring {} up to date; its journal keeps the saves for the next mount", source->path()));
    }
  }
  if (failure) throw Error(*failure);
}

void Media::enterWrite(std::thread::id issuer, PageSource& source) {
  Lock lock(mutex_);
  Image& image = imageOf(source);
  while (holderOfAll_ != issuer && image.holder != issuer) {
    if (holdersOfSome_.contains(issuer))
      fail(Fault::NotPermitted, "the transaction does not include {}, so it cannot write there", source.path());
    if (holderOfAll_ == kNobody && image.holder == kNobody) break;
    changed_.wait(lock);
  }
  ++image.writesInFlight;
}

void Media::leaveWrite(PageSource& source) {
  const Lock lock(mutex_);
  if (--imageOf(source).writesInFlight == 0) changed_.notifyAll();
}

void Media::enterWrite(std::thread::id issuer) {
  Lock lock(mutex_);
  while (holderOfAll_ != issuer) {
    if (holdersOfSome_.contains(issuer))
      fail(Fault::NotPermitted, "a write in a transaction of some images must name its image");
    if (holderOfAll_ == kNobody && !anyIncluded()) break;
    changed_.wait(lock);
  }
  ++writesToAnyImage_;
}

void Media::leaveWrite() {
  const Lock lock(mutex_);
  if (--writesToAnyImage_ == 0) changed_.notifyAll();
}

bool Media::inTransaction() {
  const Lock lock(mutex_);
  return hasTransaction(std::this_thread::get_id());
}

bool Media::hasTransaction(std::thread::id thread) const {
  return holderOfAll_ == thread || holdersOfSome_.contains(thread);
}

bool Media::anyIncluded() const {
  return std::any_of(images_.begin(), images_.end(), [](const Image& image) { return image.holder != kNobody; });
}

bool Media::writingFor(std::thread::id holder, bool holdsAll) const {
  return (holdsAll && writesToAnyImage_ > 0) || std::any_of(images_.begin(), images_.end(), [&](const Image& image) {
           return image.writesInFlight > 0 && (holdsAll || image.holder == holder);
         });
}

bool Media::beginWithAll() {
  const std::thread::id self = std::this_thread::get_id();
  Lock lock(mutex_);
  if (hasTransaction(self)) return false;
  while (holderOfAll_ != kNobody || anyIncluded() || writingFor(self, true)) changed_.wait(lock);
  holderOfAll_ = self;
  return true;
}

bool Media::beginWithNone() {
  const std::thread::id self = std::this_thread::get_id();
  const Lock lock(mutex_);
  return holderOfAll_ != self && holdersOfSome_.insert(self).second;
}

bool Media::include(PageSource& source, Patience patience) {
  const std::thread::id self = std::this_thread::get_id();
  Lock lock(mutex_);
  if (!hasTransaction(self)) fail(Fault::Invalid, "the transaction has ended, and cannot include {}", source.path());
  Image& image = imageOf(source);
  if (holderOfAll_ == self || image.holder == self) return true;
  while (holderOfAll_ != kNobody || image.holder != kNobody || image.writesInFlight > 0 || writesToAnyImage_ > 0) {
    if (patience == Patience::GiveUp) return false;
    changed_.wait(lock);
  }
  image.holder = self;
  lock.unlock();
  try {
    commitOpen({&source});
  } catch (...) {
    source.rollback();
    throw;
  }
  return true;
}

void Media::end() {
  const std::thread::id self = std::this_thread::get_id();
  const Lock lock(mutex_);
  if (holderOfAll_ == self) holderOfAll_ = kNobody;
  holdersOfSome_.erase(self);
  for (Image& image : images_) {
    if (image.holder == self) image.holder = kNobody;
  }
  changed_.notifyAll();
}

std::vector<PageSource*> Media::settledImages() {
  const std::thread::id self = std::this_thread::get_id();
  Lock lock(mutex_);
  const bool holdsAll = holderOfAll_ == self;
  while (writingFor(self, holdsAll)) changed_.wait(lock);
  std::vector<PageSource*> held;
  for (const Image& image : images_) {
    if (holdsAll || image.holder == self) held.push_back(image.source.get());
  }
  return held;
}

void Media::commitOpen(std::vector<PageSource*> sources) {
  std::erase_if(sources, [](PageSource* source) { return !source->hasOpenTransaction(); });
  if (sources.size() == 1) sources.front()->commit();
  if (sources.size() <= 1) return;
  std::vector<Medium*> media;
  for (const PageSource* source : sources) {
    const Lock lock(mutex_);
    if (media.emplace_back(imageOf(*source).medium) == nullptr)
      fail(Fault::NotPermitted,
           "a running Hercules has {}, so it cannot change in one step with another volume; copy, and then remove",
           source->path());
  }
  for (Medium* medium : media) medium->beforeCommit();
  commitTogether(media);
  for (Medium* medium : media) medium->afterCommit();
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
  for (PageSource* source : settledImages()) {
    if (failed || source->hasOpenTransaction()) source->rollback();
  }
}

void Media::watch() {
  blockSignals();
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, Lease::kSignal);
  {
    const Lock lock(mutex_);
    watcherId_ = gettid();
    changed_.notifyAll();
  }
  std::chrono::nanoseconds pause = kWatchEvery;
  while (!stopping_) {
    const timespec timeout{0, pause.count()};
    sigtimedwait(&signals, nullptr, &timeout);
    if (stopping_) return;
    try {
      pause = attendToNeedy();
    } catch (const std::exception& error) {
      pause = kWatchEvery;
      logWarning(fmt::format("cannot watch the images: {}", error.what()));
    }
  }
}

std::chrono::nanoseconds Media::attendToNeedy() {
  std::chrono::milliseconds pause = kWatchEvery;
  for (Medium* medium : allImages()) {
    if (medium->claimed()) pause = std::min(pause, kWatchLeasedImageEvery);
    if (!medium->needsAttention(idleTime_)) continue;
    const Lock lock(guardMutex_);
    if (guard_ && !imageGuard_) {
      guard_([this] { return attendAll(); });
      return pause;
    }
    std::optional<bool> changed;
    const auto attend = [&] {
      changed = attendIfFree(*medium);
      return changed.value_or(false);
    };
    if (imageGuard_) {
      imageGuard_(*medium, attend);
    } else {
      attend();
    }
    if (!changed) pause = kReturnToBusyImageAfter;
  }
  return pause;
}

bool Media::attendAll() {
  const Transaction exclusive(*this);
  bool changed = false;
  for (Medium* medium : allImages()) changed = medium->attend(idleTime_) || changed;
  return changed;
}

std::optional<bool> Media::attendIfFree(Medium& medium) {
  const Transaction exclusive(*this, SomeImages{});
  if (!include(medium, Patience::GiveUp)) return std::nullopt;
  return medium.attend(idleTime_);
}

Transaction::Transaction(Media& media) : media_(media), outermost_(media.beginWithAll()) {
  if (!outermost_) return;
  try {
    media_.commitOpen(media_.settledImages());
  } catch (...) {
    media_.rollbackOpen(true);
    media_.end();
    throw;
  }
}

Transaction::Transaction(Media& media, SomeImages /*tag*/) : media_(media), outermost_(media.beginWithNone()) {}

Transaction::~Transaction() {
  if (!outermost_) return;
  media_.rollbackOpen(std::uncaught_exceptions() > 0);
  media_.end();
}

void Transaction::include(PageSource& source) { media_.include(source, Media::Patience::Wait); }

void Transaction::commit() {
  if (!outermost_) return;
  media_.commitOpen(media_.settledImages());
  outermost_ = false;
  media_.end();
}

}  // namespace os360
