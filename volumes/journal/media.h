#pragma once

#include <functional>
#include <thread>

#include "volumes/journal/medium.h"

namespace os360 {

/// All images of one system: their shared cache, their common transaction, and the thread that watches for other
/// programs. Thread-safe.
class Media {
 public:
  /// Runs `attend` at a moment when the owner can bear outside changes; `attend` returns whether there were any.
  using Guard = std::function<void(const std::function<bool()>& attend)>;

  Media(Host& host, std::size_t cacheBytes);
  Media(const Media&) = delete;
  Media& operator=(const Media&) = delete;
  /// Checkpoints, and logs what fails; call checkpoint() first to hear of that.
  ~Media();

  [[nodiscard]] Host& host() const { return host_; }
  Medium& add(std::unique_ptr<PageStore> store, const Medium::Options& options);
  /// Returns when no earlier guard is running.
  void setGuard(Guard guard);

  /// Makes committed transactions survive a power cut.
  void sync();
  /// Brings every image up to date.
  void checkpoint();

  /// Whether the calling thread has a Transaction.
  [[nodiscard]] bool inTransaction();

  /// Brackets a write request issued by `issuer`: it waits while another thread has a transaction.
  void enterWrite(std::thread::id issuer);
  void leaveWrite();

 private:
  friend class Transaction;

  /// Returns false if this thread already has the transaction.
  bool begin();
  void end();
  void commitOpen();
  void commitTogether(const std::vector<Medium*>& media);
  /// With `failed`, even an image that took no page starts a new epoch: a cache may have run ahead of its write.
  void rollbackOpen(bool failed);
  std::vector<Medium*> all();
  void watch();
  bool attendAll();

  Host& host_;
  std::vector<std::unique_ptr<Medium>> media_;
  PageCache cache_;  // After media_, so that its readers stop first.

  std::mutex mutex_;
  std::condition_variable changed_;
  std::thread::id owner_;
  std::size_t writesInFlight_ = 0;
  pid_t watcherId_ = 0;
  std::atomic<bool> stopping_ = false;
  std::mutex guardMutex_;
  Guard guard_;
  std::thread watcher_;
};

/// Makes all writes of this thread, on any number of images, whole or absent: they are undone unless commit() is
/// called. Other threads' writes wait. One made inside another is part of the outer one and decides nothing.
/// Writes made outside any transaction are committed by the next one to begin.
class Transaction {
 public:
  explicit Transaction(Media& media);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction();

  /// After this the writes survive the death of the process.
  void commit();

 private:
  Media& media_;
  bool outermost_;
};

}  // namespace os360
