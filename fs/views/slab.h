#pragma once

#include "volumes/base/bytes.h"

namespace os360 {

/// Memory that takes one page fault instead of 512 where the kernel has huge pages, and goes back to it when freed.
class Slab {
 public:
  static constexpr std::size_t kSize = 2 * kMebibyte;

  Slab();
  Slab(const Slab&) = delete;
  Slab& operator=(const Slab&) = delete;
  ~Slab();

  /// Takes as many of the bytes as fit, and returns their number.
  std::size_t append(ByteView bytes);
  [[nodiscard]] ByteView bytes() const { return {start_, used_}; }

 private:
  std::uint8_t* start_;
  std::size_t used_ = 0;
};

}  // namespace os360
