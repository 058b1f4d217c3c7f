#include "dm/access/buffer_group.h"

#include "volumes/base/error.h"

namespace os360 {

void BufferGroup::arrange(std::size_t count, std::size_t size) {
  if (pool_) {
    if (size > pool_->bufferLength())
      abend("013", Fault::TooLarge, "the pool's buffers hold {} bytes, and a block needs {}", pool_->bufferLength(),
            size);
    while (buffers_.size() < count) {
      const auto area = pool_->getBuffer();
      if (!area) break;
      buffers_.push_back({*area});
    }
    if (buffers_.empty())
      abend("013", Fault::Busy, "the pool has too few free buffers: QSAM needs two for input and one for output");
    return;
  }
  if (count * size > capacity_) {
    capacity_ = count * size;
    storage_ = std::make_unique_for_overwrite<std::uint8_t[]>(capacity_);  // NOLINT(*-avoid-c-arrays)
  }
  buffers_.resize(count);
  for (std::size_t i = 0; i < count; ++i) buffers_[i] = {{storage_.get() + i * size, size}};
}

void BufferGroup::release() {
  if (!pool_) return;
  for (const BlockBuffer& buffer : std::exchange(buffers_, {})) pool_->freeBuffer(buffer.area);
}

}  // namespace os360
