#pragma once

#include <functional>
#include <optional>

#include "volumes/host/spool.h"

namespace os360 {

/// Gives the next record, valid until the next call; nothing at the end.
using NextRecord = std::function<std::optional<ByteView>()>;
using PutRecord = std::function<void(ByteView)>;

/// Records in scratch storage. Copies share them.
class RecordSpool {
 public:
  void add(ByteView record);
  /// Reads the record at `position`, which starts at 0, and advances that. Returns false at the end.
  bool read(std::uint64_t& position, Bytes& record) const;
  void forEach(const PutRecord& visit) const;
  /// The length of all, with four bytes more for each.
  [[nodiscard]] std::uint64_t bytes() const { return spool_->size(); }

 private:
  std::shared_ptr<Spool> spool_ = std::make_shared<Spool>();
};

}  // namespace os360
