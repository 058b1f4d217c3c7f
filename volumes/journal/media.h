#pragma once

#include <deque>
#include <functional>
#include <set>
#include <thread>

#include "volumes/base/mutex.h"
#include "volumes/journal/medium.h"

namespace os360 {

/// All images of one system: their shared cache, their transactions, and the thread that watches for other programs.
/// Thread-safe.
class Media {
 public:
  /// Runs `attend` at a moment when the owner can bear outside changes; `attend` returns whether there were any.
  using Guard = std::function<void(const std::function<bool()>& attend)>;
  /// The same for one image. It may return without calling `attend`, and is then called again soon.
  using ImageGuard = std::function<void(Medium&, const std::function<bool()>& attend)>;

  Media(Host& host, std::size_t cacheBytes);
  Media(const Media&) = delete;
  Media& operator=(const Media&) = delete;
  /// Checkpoints, and logs what fails; call checkpoint() first to hear of that.
  ~Media();

  [[nodiscard]] Host& host() const { return host_; }
  Medium& add(std::unique_ptr<PageStore> store, const Medium::Options& options);
  /// Adds a source that is not an image, and so watches itself. It must use cache().
  PageSource& add(std::unique_ptr<PageSource> source);
  [[nodiscard]] PageCache& cache() { return cache_; }
  /// Both return when no earlier guard is running. An image guard, if there is one, is used instead of the other.
  void setGuard(Guard guard);
  void setImageGuard(ImageGuard guard);

  /// How long after its last commit an image is brought up to date and its lease given up. It starts as two seconds.
  void setIdleTime(std::chrono::milliseconds time) { idleTime_ = time; }

  /// Makes committed transactions survive a power cut.
  void sync();
  /// The same for one image, without waiting for any other.
  void sync(PageSource& source);
  /// Brings every image up to date, one at a time. Inside a Transaction it leaves out those that the transaction has
  /// written or does not hold.
  void checkpoint();

  /// Whether the calling thread has a Transaction.
  [[nodiscard]] bool inTransaction();

  /// Brackets a write to `source` issued by `issuer`. It waits while another thread's transaction holds the image, and
  /// throws if the issuer has a transaction that does not.
  void enterWrite(std::thread::id issuer, PageSource& source);
  void leaveWrite(PageSource& source);
  /// The same for a write that may go to any image.
  void enterWrite(std::thread::id issuer);
  void leaveWrite();

 private:
  friend class Transaction;

  struct Image {
    std::unique_ptr<PageSource> source;
    Medium* medium = nullptr;  ///< The same, if it is an image.
    std::thread::id holder;    ///< The thread that has included it in a transaction of some images.
    std::size_t writesInFlight = 0;
  };
  enum class Patience { Wait, GiveUp };

  /// These two return false if this thread already has a transaction.
  bool beginWithAll();
  bool beginWithNone();
  /// Returns false if it gave up.
  bool include(PageSource& source, Patience patience);
  void end();
  /// The images of this thread's transaction, once no write to them is in flight.
  std::vector<PageSource*> settledImages();
  void commitOpen(std::vector<PageSource*> sources);
  void commitTogether(const std::vector<Medium*>& media);
  /// With `failed`, even an image that took no page starts a new epoch: a cache may have run ahead of its write.
  void rollbackOpen(bool failed);

  Image& imageOf(const PageSource& source) OS360_REQUIRES(mutex_);
  [[nodiscard]] bool hasTransaction(std::thread::id thread) const OS360_REQUIRES(mutex_);
  [[nodiscard]] bool anyIncluded() const OS360_REQUIRES(mutex_);
  /// Whether a write is in flight that belongs in a transaction of `holder`, who may hold all images.
  [[nodiscard]] bool writingFor(std::thread::id holder, bool holdsAll) const OS360_REQUIRES(mutex_);
  std::vector<PageSource*> all();
  std::vector<Medium*> allImages();

  void watch();
  /// Returns how long the watcher may sleep.
  std::chrono::nanoseconds attendToNeedy();
  bool attendAll();
  /// Nothing if a transaction holds the image; otherwise whether it changed.
  std::optional<bool> attendIfFree(Medium& medium);

  Host& host_;
  Mutex mutex_;
  Condition changed_;
  std::deque<Image> images_ OS360_GUARDED_BY(mutex_);
  PageCache cache_;  // After images_, so that its readers stop first.
  std::thread::id holderOfAll_ OS360_GUARDED_BY(mutex_);
  std::set<std::thread::id> holdersOfSome_ OS360_GUARDED_BY(mutex_);
  std::size_t writesToAnyImage_ OS360_GUARDED_BY(mutex_) = 0;
  pid_t watcherId_ OS360_GUARDED_BY(mutex_) = 0;
  std::atomic<std::chrono::milliseconds> idleTime_ = Medium::kUsualIdleTime;
  std::atomic<bool> stopping_ = false;
  Mutex guardMutex_;
  Guard guard_ OS360_GUARDED_BY(guardMutex_);
  ImageGuard imageGuard_ OS360_GUARDED_BY(guardMutex_);
  std::thread watcher_;
};

/// Chooses the Transaction that holds only the images that it is told to include.
struct SomeImages {};

/// Makes all writes of this thread, on any number of images, whole or absent: they are undone unless commit() is
/// called. A live disk has no journal, and cannot share a transaction with another volume. Other threads' writes to the
/// images that it holds wait. One made inside another is part of the outer one and decides nothing. Writes made outside
/// any transaction are committed by the next one to hold their image.
class Transaction {
 public:
  /// Holds every image, unless it is made inside another transaction.
  explicit Transaction(Media& media);
  /// Holds no image yet, and so runs beside other threads' transactions. A request through an output DEB to an image
  /// that it does not hold throws Fault::NotPermitted.
  Transaction(Media& media, SomeImages);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction();

  /// Waits until no other thread's transaction holds the image, and holds it until the outermost transaction ends.
  /// Threads that include several images must agree on an order, or keep each other out by locks of their own.
  void include(PageSource& source);
  /// After this the writes survive the death of the process.
  void commit();

 private:
  Media& media_;
  bool outermost_;
};

}  // namespace os360
