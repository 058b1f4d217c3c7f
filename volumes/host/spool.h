#pragma once

#include "volumes/host/host.h"

namespace os360 {

/// Scratch bytes with the behaviour of a file: in memory while small, in a temporary file beyond that.
/// All spools together keep at most 32 MiB in memory. Concurrent reads are safe; a write needs exclusive use.
class Spool {
 public:
  Spool() = default;
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool();

  [[nodiscard]] std::uint64_t size() const { return flushed_ + tail_.size(); }
  /// Returns less than into.size() only at the end.
  std::size_t read(std::uint64_t offset, MutableBytes into) const;
  void write(std::uint64_t offset, ByteView bytes);
  void append(ByteView bytes) { write(size(), bytes); }
  void resize(std::uint64_t size);

 private:
  [[nodiscard]] bool fitsInMemory(std::uint64_t size) const;
  void resizeTail(std::size_t size);
  void flush();

  std::unique_ptr<File> file_;  ///< The first `flushed_` bytes.
  std::uint64_t flushed_ = 0;
  Bytes tail_;
};

}  // namespace os360
