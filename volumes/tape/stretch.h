#pragma once

#include <mutex>

#include "volumes/tape/container.h"

namespace os360 {

/// Expands a stored block. The result is valid until this thread's next call.
ByteView expandTapeBlock(Compression method, ByteView stored);

/// Consecutive blocks of a compressed tape, expanded together by whichever thread gets to them first.
class Stretch {
 public:
  struct Block {
    TapeFrame frame;
    std::size_t end = 0;  ///< In the bytes of all.
  };

  Stretch(std::vector<Block> blocks, Bytes stored) : blocks_(std::move(blocks)), bytes_(std::move(stored)) {}

  /// Has another thread expand it.
  static void expandSoon(const std::shared_ptr<Stretch>& stretch);

  /// Nothing if the block is damaged or was left out to bound memory: the caller then reads it alone.
  std::optional<std::pair<TapeFrame, ByteView>> block(std::size_t index);

 private:
  void expand() noexcept;

  std::once_flag expanded_;
  std::vector<Block> blocks_;
  Bytes bytes_;
};

}  // namespace os360
