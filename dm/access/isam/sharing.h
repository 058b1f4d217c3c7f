#pragma once

#include <atomic>
#include <shared_mutex>

#include "dm/access/dcb.h"
#include "dm/access/isam/indexed_data_set.h"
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
  [[nodiscard]] std::shared_lock<std::shared_mutex> keepUnchanged() { return std::shared_lock(common_->mutex); }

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
    std::unique_lock<std::shared_mutex> lock_;  // Taken after the transaction begins, and held until it is undone.
    std::optional<Transaction> transaction_;
  };

 private:
  struct Common {
    std::shared_mutex mutex;
    std::atomic<std::uint64_t> version = 0;
  };
  static std::shared_ptr<Common> commonFor(const IndexedDataSet& dataSet);
  [[nodiscard]] std::shared_ptr<const IndexedDataSet> readLabels() const;
  [[nodiscard]] std::uint64_t version() const;

  const OpenDcb& dcb_;
  std::mutex mutex_;
  std::shared_ptr<const IndexedDataSet> dataSet_;
  std::shared_ptr<Common> common_;
  std::optional<std::uint64_t> versionRead_;
};

}  // namespace os360
