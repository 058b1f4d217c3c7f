#include "fs/views/slab.h"

#include <sys/mman.h>

#include <cstring>
#include <memory>

namespace os360 {

namespace {

/// A huge page must start at a multiple of its size, so twice as much is mapped and the rest given back.
std::uint8_t* mapAligned() {
  std::size_t room = 2 * Slab::kSize;
  void* mapped = mmap(nullptr, room, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  void* aligned = mapped;
  auto* start = static_cast<std::uint8_t*>(std::align(Slab::kSize, Slab::kSize, aligned, room));
  if (start != mapped) munmap(mapped, 2 * Slab::kSize - room);
  munmap(start + Slab::kSize, room - Slab::kSize);
  madvise(start, Slab::kSize, MADV_HUGEPAGE);
  return start;
}

}  // namespace

Slab::Slab() : start_(mapAligned()) {}

Slab::~Slab() { munmap(start_, kSize); }

std::size_t Slab::append(ByteView bytes) {
  const std::size_t count = std::min(bytes.size(), kSize - used_);
  std::memcpy(start_ + used_, bytes.data(), count);
  used_ += count;
  return count;
}

}  // namespace os360
