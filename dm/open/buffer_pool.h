#pragma once

#include <optional>
#include <set>

#include "volumes/base/bytes.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// Buffers of one length, which any number of DCBs may share. Destroying it is FREEPOOL. Thread-safe.
class BufferPool {
 public:
  /// GETPOOL: allocates the buffers.
  BufferPool(std::size_t count, std::size_t length);
  /// BUILD: structures the program's own area, which must outlive the pool. Throws Fault::Invalid if it is too small.
  BufferPool(MutableBytes area, std::size_t count, std::size_t length);

  /// GETBUF: nothing if all are in use.
  [[nodiscard]] std::optional<MutableBytes> getBuffer();
  /// FREEBUF: takes any view that starts where the buffer does. Throws Fault::Invalid unless that buffer is in use.
  void freeBuffer(ByteView buffer);

  [[nodiscard]] std::size_t bufferLength() const { return length_; }
  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] std::size_t available() const;

 private:
  void structure(MutableBytes area);

  std::size_t count_;
  std::size_t length_;
  Bytes owned_;
  MutableBytes area_;
  mutable Mutex mutex_;
  std::vector<std::size_t> free_ OS360_GUARDED_BY(mutex_);
  std::set<std::size_t> inUse_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
