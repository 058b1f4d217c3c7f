#pragma once

#include "dm/open/block_io.h"

namespace os360 {

inline constexpr std::size_t kMostBuffers = 255;

/// The buffers that one of QSAM's channel programs fills or empties: its own, or borrowed from the DCB's pool.
class BufferGroup {
 public:
  explicit BufferGroup(std::shared_ptr<BufferPool> pool) : pool_(std::move(pool)) {}
  BufferGroup(const BufferGroup&) = delete;
  BufferGroup& operator=(const BufferGroup&) = delete;
  ~BufferGroup() { release(); }

  /// Gives it `count` buffers of `size` bytes, whose contents are undefined. A pool may give fewer, but one at least.
  void arrange(std::size_t count, std::size_t size);
  /// Gives borrowed buffers back.
  void release();

  [[nodiscard]] std::span<BlockBuffer> buffers() { return buffers_; }

 private:
  std::shared_ptr<BufferPool> pool_;
  std::unique_ptr<std::uint8_t[]> storage_;  // NOLINT(*-avoid-c-arrays): a vector would clear it.
  std::size_t capacity_ = 0;
  std::vector<BlockBuffer> buffers_;
};

}  // namespace os360
