#include "dm/open/buffer_pool.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kLargestPool = 256 * kMebibyte;

std::size_t poolBytes(std::size_t count, std::size_t length) {
  if (count == 0 || length == 0 || count > kLargestPool / length)
    fail(Fault::Invalid, "a pool cannot have {} buffers of {} bytes; it holds from 1 byte to 256 MiB", count, length);
  return count * length;
}

}  // namespace

BufferPool::BufferPool(std::size_t count, std::size_t length)
    : count_(count), length_(length), owned_(poolBytes(count, length)) {
  structure(owned_);
}

BufferPool::BufferPool(MutableBytes area, std::size_t count, std::size_t length) : count_(count), length_(length) {
  if (area.size() < poolBytes(count, length))
    fail(Fault::Invalid, "an area of {} bytes cannot hold {} buffers of {}", area.size(), count, length);
  structure(area);
}

void BufferPool::structure(MutableBytes area) {
  area_ = area;
  const Lock lock(mutex_);
  for (std::size_t index = count_; index > 0; --index) free_.push_back(index - 1);
}

std::optional<MutableBytes> BufferPool::getBuffer() {
  const Lock lock(mutex_);
  if (free_.empty()) return std::nullopt;
  const std::size_t index = free_.back();
  free_.pop_back();
  inUse_.insert(index);
  return area_.subspan(index * length_, length_);
}

void BufferPool::freeBuffer(ByteView buffer) {
  const std::uintptr_t offset =
      reinterpret_cast<std::uintptr_t>(buffer.data()) - reinterpret_cast<std::uintptr_t>(area_.data());
  const std::size_t index = offset / length_;
  const Lock lock(mutex_);
  if (offset % length_ != 0 || inUse_.erase(index) == 0)
    fail(Fault::Invalid, "the buffer was not taken from this pool, or is free already");
  free_.push_back(index);
}

std::size_t BufferPool::available() const {
  const Lock lock(mutex_);
  return free_.size();
}

}  // namespace os360
