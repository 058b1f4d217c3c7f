#pragma once

#include <atomic>
#include <set>

#include "volumes/base/mutex.h"
#include "volumes/journal/journal.h"
#include "volumes/journal/page_cache.h"

namespace os360 {

/// An image with transactions. Written pages are visible at once, reach the journal by commit() and the image by
/// checkpoint(). Thread-safe; there is one open transaction, shared by all callers.
class JournaledStore {
 public:
  JournaledStore(Host& host, std::unique_ptr<PageStore> store, PageCache& cache)
      : host_(host), store_(std::move(store)), cache_(cache) {}

  [[nodiscard]] PageStore& store() const { return *store_; }

  Page read(PageNumber number);
  /// Null unless the page is in memory.
  Page cached(PageNumber number);
  /// Says that a page will not be wanted again soon, so that a long scan does not push everything else out.
  void release(PageNumber number) { cache_.pages.erase(cacheKey(number)); }
  /// Starts reading pages on other threads where that pays. The cache's readers must stop before this object dies.
  void readAhead(PageNumber first, std::size_t count);
  void write(PageNumber number, Bytes page);

  /// Whether the open transaction has written anything.
  [[nodiscard]] bool inTransaction() const;
  /// Puts the open transaction in the journal; with `decision`, durably and conditional on that file.
  void prepare(const std::string& decision = "");
  /// Ends a prepared transaction.
  void commit();
  void rollback();

  /// Whether there is a journal, and so a checkpoint to be made.
  [[nodiscard]] bool behind() const;
  /// Whether the image lacks committed pages.
  [[nodiscard]] bool holdsSaves() const;
  [[nodiscard]] bool checkpointDue() const;
  /// Makes committed transactions survive a power cut.
  void sync();
  /// Moves committed pages into the image and removes the journal. No transaction may be open. `check` runs before
  /// every write to the image, and stops the checkpoint by throwing.
  void checkpoint(const std::function<void()>& check = [] {});

  /// Takes over a journal left by a crash. If that is not safe, and without `trust`, takes nothing and returns why.
  std::string recover(FileAccess access, bool trust);
  /// Forgets all it knows of an image that someone else has changed. A journal stays on disk.
  void forget();

 private:
  [[nodiscard]] std::pair<std::uintptr_t, PageNumber> cacheKey(PageNumber number) const {
    return {reinterpret_cast<std::uintptr_t>(this), number};
  }
  void dropCache();
  Page load(PageNumber number) OS360_REQUIRES_SHARED(mutex_);
  Page loadOnce(PageNumber number, bool wait) OS360_REQUIRES_SHARED(mutex_);
  Journal& journal() OS360_REQUIRES(mutex_);
  void spill() OS360_REQUIRES(mutex_);
  void requireRoom() const OS360_REQUIRES(mutex_);
  void packFinishedPages() OS360_REQUIRES(mutex_);
  void packEarlierPage(PageNumber begun) OS360_REQUIRES(mutex_);
  void packAhead(PageNumber number, const Page& page);
  /// What packAhead() has made of the page, or else packs it.
  Bytes packedNow(PageNumber number, const Bytes& page);
  [[nodiscard]] Bytes packed(const Journal& journal, PageNumber number, const Journal::Frame& frame);
  void syncJournal() OS360_REQUIRES(mutex_);
  void writeImage(const std::function<void()>& check) OS360_REQUIRES(mutex_);

  Host& host_;
  std::unique_ptr<PageStore> store_;
  PageCache& cache_;

  mutable SharedMutex mutex_;
  std::optional<Journal> journal_ OS360_GUARDED_BY(mutex_);
  std::map<PageNumber, Page> unwritten_
      OS360_GUARDED_BY(mutex_);  ///< The open transaction's pages that the journal lacks.
  std::size_t unwrittenBytes_ OS360_GUARDED_BY(mutex_) = 0;
  Journal::Frames open_ OS360_GUARDED_BY(mutex_);
  Journal::Frames committed_ OS360_GUARDED_BY(mutex_);
  std::uint64_t committedBytes_ OS360_GUARDED_BY(mutex_) = 0;
  bool imageSynced_ OS360_GUARDED_BY(mutex_) = false;
  bool unsynced_ OS360_GUARDED_BY(mutex_) = false;  ///< Whether this run has journalled anything since the last sync.
  bool decided_ OS360_GUARDED_BY(mutex_) = false;
  std::string decision_ OS360_GUARDED_BY(mutex_);

  std::vector<std::pair<PageNumber, Page>> lastWritten_
      OS360_GUARDED_BY(mutex_);  ///< The large pages of the last transaction.
  Mutex packedMutex_;
  std::map<PageNumber, std::pair<std::uint64_t, Bytes>> packedAhead_
      OS360_GUARDED_BY(packedMutex_);  ///< With the checksum of what was packed.

  Mutex loadingMutex_;
  Condition loaded_;
  std::set<PageNumber> loading_ OS360_GUARDED_BY(loadingMutex_);
};

}  // namespace os360
