#pragma once

#include <functional>
#include <memory>

#include "volumes/host/spool.h"

namespace os360 {

/// The bytes of one version of a file. It may read them from a volume as they are asked for. Thread-safe.
class Content {
 public:
  virtual ~Content() = default;

  [[nodiscard]] virtual std::uint64_t size() const = 0;
  /// Returns less than into.size() only at the end.
  virtual std::size_t read(std::uint64_t offset, MutableBytes into) = 0;

  /// Whether reading it may still read the volume.
  [[nodiscard]] virtual bool needsVolume() const { return false; }
  /// Copies what it still needs from the volume, which is about to change.
  virtual void freeze() {}
  /// Makes it fail rather than read the volume again, which another program has changed.
  virtual void expire() {}

  /// Passes on all its bytes, in pieces.
  void forEachPiece(const std::function<void(ByteView)>& take);
  [[nodiscard]] bool equals(Content& other);
};

/// Bytes in a spool, which must not be written while they are read.
std::shared_ptr<Content> spooledContent(std::shared_ptr<const Spool> spool);
std::shared_ptr<Content> copyOf(Content& content);
std::shared_ptr<Content> textContent(std::string_view text);

}  // namespace os360
