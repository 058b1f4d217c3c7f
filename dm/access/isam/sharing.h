#pragma once

#include <atomic>

#include "dm/indexed/indexed_data_set.h"
#include "dm/open/dcb.h"
#include "volumes/base/mutex.h"
#include "volumes/journal/media.h"

namespace os360 {

/// One DCB's hold on an indexed sequential data set that others may be changing. Readers never see half an insert.
/// Thread-safe.
class SharedDataSet {
 public:
  /// Checks passwords, expiry dates and write protection for the DCB's mode.
  explicit SharedDataSet(const OpenDcb& dcb);

  /// The data set as it is now; the same object until it changes. Keep others out while reading through it.
  [[nodiscard]] std::shared_ptr<const IndexedDataSet> current();
  /// A ReadLock on this keeps others from changing it.
  [[nodiscard]] SharedMutex& contentMutex() { return common_->mutex; }
  /// Such a lock, for a program that does not use the thread-safety analysis.
  [[nodiscard]] ReadLock keepUnchanged() OS360_ANNOTATE(no_thread_safety_analysis) { return ReadLock(common_->mutex); }

  /// A transaction during which nobody else reads or changes the data set.
  class Change {
   public:
    explicit Change(SharedDataSet& shared);
    Change(const Change&) = delete;
    Change& operator=(const Change&) = delete;
    ~Change() { ++shared_.common_->version; }
    void commit() { transaction_->commit(); }

   private:
    SharedDataSet& shared_;
    std::optional<WriteLock> lock_;  // Taken after the transaction begins, and held until it is undone.
    std::optional<Transaction> transaction_;
  };

 private:
  struct Common {
    SharedMutex mutex;
    std::atomic<std::uint64_t> version = 0;
  };
  static std::shared_ptr<Common> commonFor(const IndexedDataSet& dataSet);
  [[nodiscard]] std::shared_ptr<const IndexedDataSet> readLabels() const;
  [[nodiscard]] std::uint64_t version() const OS360_REQUIRES(mutex_);

  const OpenDcb& dcb_;
  Mutex mutex_;
  std::shared_ptr<const IndexedDataSet> dataSet_ OS360_GUARDED_BY(mutex_);
  std::shared_ptr<Common> common_;
  std::optional<std::uint64_t> versionRead_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
