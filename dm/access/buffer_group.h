#pragma once

#include "dm/access/block_io.h"

namespace os360 {

/// The buffers that one of QSAM's channel programs fills or empties.
class BufferGroup {
 public:
  /// Gives it `count` buffers of `size` bytes, whose contents are undefined.
  void arrange(std::size_t count, std::size_t size) {
    if (count * size > capacity_) {
      capacity_ = count * size;
      storage_ = std::make_unique_for_overwrite<std::uint8_t[]>(capacity_);  // NOLINT(*-avoid-c-arrays)
    }
    buffers_.resize(count);
    for (std::size_t i = 0; i < count; ++i) buffers_[i] = {{storage_.get() + i * size, size}};
  }

  [[nodiscard]] std::span<BlockBuffer> buffers() { return buffers_; }

 private:
  std::unique_ptr<std::uint8_t[]> storage_;  // NOLINT(*-avoid-c-arrays): a vector would clear it.
  std::size_t capacity_ = 0;
  std::vector<BlockBuffer> buffers_;
};

}  // namespace os360
