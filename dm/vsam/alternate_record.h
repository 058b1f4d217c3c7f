#pragma once

#include "volumes/base/bytes.h"
#include "volumes/base/error.h"

namespace os360 {

/// A record of an alternate index: one key, and the records of the base cluster that have it.
class AlternateRecord {
 public:
  AlternateRecord() = default;
  /// Throws Fault::Corrupt.
  explicit AlternateRecord(ByteView record)
      : pointsByKey_((get8(record, 0) & 1U) != 0), length_(get8(record, 1)), count_(get16(record, 2)) {
    constexpr std::size_t kHeaderSize = 5;
    const std::size_t first = kHeaderSize + get8(record, 4);
    if (length_ == 0 || first + count_ * length_ > record.size())
      fail(Fault::Corrupt, "a record of the alternate index is too short for its {} pointers", count_);
    pointers_ = toBytes(record.subspan(first));
  }

  /// Whether its pointers are prime keys, rather than RBAs.
  [[nodiscard]] bool pointsByKey() const { return pointsByKey_; }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] ByteView pointer(std::size_t index) const { return slice(pointers_, index * length_, length_); }

 private:
  bool pointsByKey_ = false;
  std::size_t length_ = 0;
  std::size_t count_ = 0;
  Bytes pointers_;
};

}  // namespace os360
