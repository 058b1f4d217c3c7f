#pragma once

#include <atomic>

#include "fs/views/content.h"
#include "fs/views/record_source.h"
#include "volumes/base/lru_cache.h"

namespace os360 {

/// What becomes of the bytes that the first pass over some records makes.
struct FirstPass {
  /// If set, it is given them all as they are made, and none is kept.
  std::function<void(ByteView)> tap;
  /// The records are read again for less than fresh memory costs, so little is kept.
  bool isCheapToRepeat = false;
};

/// Turns records into a Content. That takes one pass, for the exact size and an index; after it any offset is reached
/// by rendering one piece. It must outlive its contents, and the System must outlive it. Thread-safe.
class Renderer {
 public:
  /// Writes the bytes for `count` records of equal length, and returns their number. `out` has room for three times
  /// the records' bytes, four more for each record, and 64 to spare.
  using RenderRun = std::function<std::size_t(const Format& format, ByteView run, std::size_t count, MutableBytes out)>;

  Renderer();
  std::shared_ptr<Content> render(RecordOpener open, const FirstPass& pass, RenderRun renderRun);

 private:
  friend class RecordContent;
  /// A content's number, and that of one of its pieces.
  using PieceKey = std::pair<std::uint64_t, std::size_t>;

  std::atomic<std::uint64_t> nextId_ = 0;
  LruCache<PieceKey, const Bytes> pieces_;
  /// Sources left open where a reader stopped, by the piece that comes next.
  LruCache<PieceKey, RecordSource> cursors_;
};

}  // namespace os360
