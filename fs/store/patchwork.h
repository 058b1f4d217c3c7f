#pragma once

#include <map>

#include "fs/views/content.h"

namespace os360 {

/// Bytes that are pieced together from other contents, which it shares. What no piece covers reads as zeros.
/// It is a value: one thread at a time may change it.
class Patchwork final : public Content {
 public:
  Patchwork() = default;
  /// `whole` must not need a volume.
  explicit Patchwork(const std::shared_ptr<Content>& whole) { put(0, whole, 0, whole->size()); }

  [[nodiscard]] std::uint64_t size() const override { return size_; }
  std::size_t read(std::uint64_t offset, MutableBytes into) override;

  /// Shows at `offset` the `length` bytes that `source` has at `from`.
  void put(std::uint64_t offset, const std::shared_ptr<Content>& source, std::uint64_t from, std::uint64_t length);
  void resize(std::uint64_t size);
  [[nodiscard]] bool hasHoles() const;

 private:
  struct Piece {
    std::shared_ptr<Content> source;
    std::uint64_t from;
    std::uint64_t length;
  };
  using Pieces = std::map<std::uint64_t, Piece>;

  /// Makes sure that no piece spans `offset`, and returns the first behind it.
  Pieces::iterator cutAt(std::uint64_t offset);

  Pieces pieces_;
  std::uint64_t size_ = 0;
};

}  // namespace os360
