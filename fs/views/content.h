#pragma once

#include <atomic>

#include "fs/views/record_source.h"
#include "fs/views/text_codec.h"
#include "fs/views/view.h"
#include "volumes/base/lru_cache.h"
#include "volumes/host/spool.h"

namespace os360 {

/// One version of a file's bytes. Thread-safe, except freeze().
class Content {
 public:
  virtual ~Content() = default;

  [[nodiscard]] virtual std::uint64_t size() const = 0;
  /// Returns less than into.size() only at the end.
  virtual std::size_t read(std::uint64_t offset, MutableBytes into) = 0;
  /// Makes it independent of the volume, which is about to change.
  virtual void freeze() {}

  void copyTo(Spool& spool);
};

/// Bytes that are already made; the spool must not change any more.
std::shared_ptr<Content> spooledContent(std::shared_ptr<const Spool> spool);
std::shared_ptr<Content> textContent(std::string_view text);

/// Shows records in a view. Making a Content takes one pass, for the exact size and an index; after that any offset
/// is reached by rendering one piece. It must outlive its contents, and the System must outlive it. Thread-safe.
class Renderer {
 public:
  explicit Renderer(const TextOptions& options);

  [[nodiscard]] const TextCodec& codec() const { return codec_; }
  /// For any view but Xmit.
  std::shared_ptr<Content> render(RecordOpener open, View view);

 private:
  friend class RecordContent;

  TextCodec codec_;
  std::atomic<std::uint64_t> nextId_ = 0;
  LruCache<std::pair<std::uint64_t, std::size_t>, const Bytes> pieces_;
  /// Sources left open where a reader stopped, by content and the piece that comes next.
  LruCache<std::pair<std::uint64_t, std::size_t>, RecordSource> cursors_;
};

}  // namespace os360
