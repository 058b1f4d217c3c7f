#include "volumes/journal/journaled_store.h"

#include <chrono>

#include "volumes/base/compression.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/journal/decision.h"

namespace os360 {

namespace {

constexpr std::size_t kSpillAt = 8 * kMebibyte;
constexpr std::uint64_t kCheckpointAt = 96 * kMebibyte;
constexpr std::size_t kCheckpointBatch = 128;
constexpr std::uint64_t kHostReserve = 256 * kKibibyte;
constexpr std::size_t kWorthPackingAhead = 16 * kKibibyte;
constexpr std::size_t kMostPackedAhead = 1024;
constexpr std::size_t kPagesOfLongTransaction = 16;
constexpr PageNumber kPagesLeftBehind = 2;
constexpr std::size_t kCacheOverhead = 256;

/// While it lives, `check` runs before every write to the files.
class CheckedWrites {
 public:
  CheckedWrites(std::vector<File*> files, const std::function<void()>& check) : files_(std::move(files)) {
    for (File* file : files_) file->checkBeforeWrites(check);
  }
  CheckedWrites(const CheckedWrites&) = delete;
  CheckedWrites& operator=(const CheckedWrites&) = delete;
  ~CheckedWrites() {
    for (File* file : files_) file->checkBeforeWrites({});
  }

 private:
  std::vector<File*> files_;
};

}  // namespace

Page JournaledStore::read(PageNumber number) {
  const ReadLock lock(mutex_);
  if (const auto found = unwritten_.find(number); found != unwritten_.end()) return found->second;
  return loadOnce(number, true);
}

Page JournaledStore::cached(PageNumber number) {
  const ReadLock lock(mutex_);
  if (const auto found = unwritten_.find(number); found != unwritten_.end()) return found->second;
  return cache_.pages.find(cacheKey(number));
}

Page JournaledStore::loadOnce(PageNumber number, bool wait) {
  {
    Lock lock(loadingMutex_);
    if (!wait && loading_.contains(number)) return nullptr;
    while (loading_.contains(number)) loaded_.wait(lock);
    if (Page cached = cache_.pages.find(cacheKey(number))) return cached;
    loading_.insert(number);
  }
  const auto finish = [&] {
    const Lock lock(loadingMutex_);
    loading_.erase(number);
    loaded_.notifyAll();
  };
  try {
    Page page = load(number);
    cache_.pages.insert(cacheKey(number), page, page->capacity() + kCacheOverhead);
    finish();
    return page;
  } catch (...) {
    finish();
    throw;
  }
}

Page JournaledStore::load(PageNumber number) {
  for (const Journal::Frames* frames : {&open_, &committed_}) {
    if (const auto found = frames->find(number); found != frames->end()) {
      Bytes bytes = journal_->read(found->second);
      return std::make_shared<const Bytes>(found->second.packed ? store_->unpack(bytes) : std::move(bytes));
    }
  }
  return std::make_shared<const Bytes>(store_->read(number));
}

void JournaledStore::readAhead(PageNumber first, std::size_t count) {
  if (!store_->compressed()) return;
  cache_.readers.post([this, first, count] {
    for (PageNumber number = first; number < first + count; ++number) {
      // The workers serve every image, so they do not wait for one that is being written.
      if (!mutex_.tryReadLock()) return;
      const ReadLock lock(mutex_, std::adopt_lock);
      try {
        if (!unwritten_.contains(number)) loadOnce(number, false);
      } catch (const std::exception&) {
        return;  // Whoever really needs the page meets the same error and reports it.
      }
    }
  });
}

void JournaledStore::write(PageNumber number, Bytes page) {
  const WriteLock lock(mutex_);
  Page& slot = unwritten_[number];
  if (!slot) packEarlierPage(number);
  unwrittenBytes_ += page.capacity() - (slot ? slot->capacity() : 0);
  slot = std::make_shared<const Bytes>(std::move(page));
  if (unwrittenBytes_ > kSpillAt) spill();
}

Journal& JournaledStore::journal() {
  if (!journal_) {
    journal_ = Journal::create(host_, store_->files());
    imageSynced_ = false;
  }
  return *journal_;
}

// A large transaction is packed on its way to the journal, which keeps that small and spares the checkpoint the work.
void JournaledStore::spill() {
  const std::vector<std::pair<PageNumber, Page>> pages(unwritten_.begin(), unwritten_.end());
  std::vector<Bytes> packed(pages.size());
  // The workers are packing from the first page on, so this starts at the last.
  parallelFor(pages.size(), [&](std::size_t fromEnd) {
    const std::size_t i = pages.size() - 1 - fromEnd;
    packed[i] = packedNow(pages[i].first, *pages[i].second);
  });
  for (std::size_t i = 0; i < pages.size(); ++i) {
    open_[pages[i].first] = journal().append(pages[i].first, packed[i], true);
    cache_.pages.erase(cacheKey(pages[i].first));
    const Lock guard(packedMutex_);
    packedAhead_.erase(pages[i].first);
  }
  unwritten_.clear();
  unwrittenBytes_ = 0;
}

bool JournaledStore::inTransaction() const {
  const ReadLock lock(mutex_);
  return !unwritten_.empty() || !open_.empty();
}

void JournaledStore::prepare(const std::string& decision) {
  {
    const WriteLock lock(mutex_);
    packFinishedPages();
    for (const auto& [number, page] : unwritten_) {
      open_[number] = journal().append(number, *page, false);
      cache_.pages.insert(cacheKey(number), page, page->capacity() + kCacheOverhead);
    }
    unwritten_.clear();
    unwrittenBytes_ = 0;
    requireRoom();
    unsynced_ = true;
    decided_ = !decision.empty();
    if (decided_) journal().prepare(decision);
  }
  if (!decision.empty()) sync();
}

// A large page that one transaction wrote and the next did not is probably full, so it is packed while saves go on.
void JournaledStore::packFinishedPages() {
  if (!store_->compressed()) return;
  for (const auto& [number, page] : std::exchange(lastWritten_, {})) {
    if (!unwritten_.contains(number)) packAhead(number, page);
  }
  for (const auto& [number, page] : unwritten_) {
    if (page->size() >= kWorthPackingAhead) lastWritten_.emplace_back(number, page);
  }
}

// So is one that a long transaction has left some way behind.
void JournaledStore::packEarlierPage(PageNumber begun) {
  if (!store_->compressed() || unwritten_.size() < kPagesOfLongTransaction || begun < kPagesLeftBehind) return;
  const auto earlier = unwritten_.find(begun - kPagesLeftBehind);
  if (earlier != unwritten_.end() && earlier->second->size() >= kWorthPackingAhead)
    packAhead(earlier->first, earlier->second);
}

void JournaledStore::packAhead(PageNumber number, const Page& page) {
  cache_.readers.post([this, number, weak = std::weak_ptr(page)] {
    const Page finished = weak.lock();
    if (!finished) return;
    std::pair result(checksum(*finished), store_->pack(*finished));
    const Lock guard(packedMutex_);
    if (packedAhead_.size() < kMostPackedAhead) packedAhead_[number] = std::move(result);
  });
}

Bytes JournaledStore::packedNow(PageNumber number, const Bytes& page) {
  Lock guard(packedMutex_);
  const auto ready = packedAhead_.extract(number);
  guard.unlock();
  return ready && ready.mapped().first == checksum(page) ? std::move(ready.mapped().second) : store_->pack(page);
}

Bytes JournaledStore::packed(const Journal& journal, PageNumber number, const Journal::Frame& frame) {
  Bytes bytes = journal.read(frame);
  if (frame.packed) return bytes;
  return packedNow(number, bytes);
}

// A save is accepted only if the checkpoint that follows can be expected to succeed.
void JournaledStore::requireRoom() const {
  std::uint64_t bytes = committedBytes_;
  for (const auto& [number, frame] : open_) bytes += frame.length;
  store_->requireRoom(committed_.size() + open_.size(), bytes);
  const File& image = *store_->files().front();
  if (image.freeSpace() < bytes + kHostReserve)
    fail(Fault::NoSpace, "the host disk that holds {} is full; free some space there", image.path());
}

void JournaledStore::commit() {
  const WriteLock lock(mutex_);
  const auto accept = [this]() OS360_REQUIRES(mutex_) {
    for (const auto& [number, frame] : open_) {
      Journal::Frame& slot = committed_[number];
      committedBytes_ = committedBytes_ + frame.length - slot.length;
      slot = frame;
    }
    open_.clear();
  };
  // Once a decision file exists the transaction stands, whether or not its commit record can be written.
  if (decided_) accept();
  unsynced_ = true;
  journal().commit();
  accept();
}

void JournaledStore::rollback() {
  const WriteLock lock(mutex_);
  for (const auto& [number, frame] : open_) cache_.pages.erase(cacheKey(number));
  open_.clear();
  unwritten_.clear();
  unwrittenBytes_ = 0;
  try {
    if (journal_) journal_->rollback();
  } catch (const Error& error) {
    logWarning(fmt::format("cannot shorten a journal: {}", error.what()));  // Frames without a commit are ignored.
  }
}

bool JournaledStore::behind() const {
  const ReadLock lock(mutex_);
  return journal_.has_value();
}

bool JournaledStore::holdsSaves() const {
  const ReadLock lock(mutex_);
  return !committed_.empty();
}

bool JournaledStore::checkpointDue() const {
  const ReadLock lock(mutex_);
  return journal_ && journal_->size() > kCheckpointAt;
}

void JournaledStore::sync() {
  const WriteLock lock(mutex_);
  if (journal_ && unsynced_) syncJournal();
}

void JournaledStore::syncJournal() {
  // The journal names the image as we found it, so that state must be as durable as the journal.
  if (!imageSynced_) {
    for (File* file : store_->files()) file->sync();
  }
  imageSynced_ = true;
  journal_->sync();
  unsynced_ = false;
}

void JournaledStore::checkpoint(const std::function<void()>& check) {
  const WriteLock lock(mutex_);
  if (!journal_) return;
  if (!committed_.empty()) {
    try {
      writeImage(check);
    } catch (const Error&) {
      store_->reload();
      throw;
    }
  }
  // The image may hold a page in another form than was written: an empty track keeps no record 0.
  if (store_->compressed()) {
    for (const auto& [number, frame] : committed_) cache_.pages.erase(cacheKey(number));
  }
  committed_.clear();
  committedBytes_ = 0;
  {
    const Lock guard(packedMutex_);
    packedAhead_.clear();
  }
  journal_->remove();
  journal_.reset();
  if (!decision_.empty()) retireDecision(host_, std::exchange(decision_, ""));
}

void JournaledStore::writeImage(const std::function<void()>& check) {
  using Clock = std::chrono::steady_clock;
  // The first sync may take long; the mark must be fresh when the image is written.
  syncJournal();
  Journal& log = journal();
  const CheckedWrites checked(store_->files(), check);
  Clock::time_point marked;
  const auto keepMarkFresh = [&] {
    if (marked != Clock::time_point() && Clock::now() - marked < std::chrono::seconds(1)) return;
    marked = Clock::now();
    check();  // A fresh mark would pass off another program's writes as ours.
    log.markCheckpoint();
  };
  keepMarkFresh();
  store_->beginCheckpoint();
  const std::vector<std::pair<PageNumber, Journal::Frame>> frames(committed_.begin(), committed_.end());
  for (std::size_t first = 0; first < frames.size(); first += kCheckpointBatch) {
    std::vector<Bytes> packed(std::min(kCheckpointBatch, frames.size() - first));
    parallelFor(packed.size(), [&](std::size_t i) {
      packed[i] = this->packed(log, frames[first + i].first, frames[first + i].second);
    });
    for (std::size_t i = 0; i < packed.size(); ++i) {
      keepMarkFresh();
      store_->write(frames[first + i].first, packed[i]);
    }
  }
  // The long wait for the disk comes here, so that the writes that end the checkpoint follow a fresh mark.
  if (frames.size() > kCheckpointBatch) {
    for (File* file : store_->files()) file->sync();
  }
  keepMarkFresh();
  store_->finishCheckpoint();
}

std::string JournaledStore::recover(FileAccess access, bool trust) {
  const WriteLock lock(mutex_);
  const std::vector<File*> files = store_->files();
  if (!host_.exists(Journal::pathFor(files.front()->path()))) return "";
  auto [journal, recovery] = Journal::recover(host_, files, access);
  if (!recovery.obstacle().empty() && !trust) return recovery.obstacle();
  // A killed process may have left the decision unsynced, and the other images must come to the same one.
  if (!recovery.decision.empty() && access != FileAccess::Read) host_.syncFolderOf(recovery.decision);
  journal_ = std::move(journal);
  committed_ = std::move(recovery.frames);
  for (const auto& [number, frame] : committed_) committedBytes_ += frame.length;
  decision_ = recovery.decision;
  dropCache();
  return "";
}

void JournaledStore::forget() {
  const WriteLock lock(mutex_);
  journal_.reset();
  unwritten_.clear();
  open_.clear();
  committed_.clear();
  unwrittenBytes_ = 0;
  committedBytes_ = 0;
  dropCache();
  store_->reload();
}

void JournaledStore::dropCache() { cache_.pages.erase(cacheKey(0), cacheKey(~PageNumber{0})); }

}  // namespace os360
