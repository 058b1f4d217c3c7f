#pragma once

#include <map>

#include "volumes/tape/stretch.h"
#include "volumes/tape/tape_commands.h"

namespace os360 {

/// A tape image with a position. It remembers landmarks along the part that it has passed, so that going back to
/// any block costs little. Use it between begin() and end(), from one thread at a time.
class Reel {
 public:
  enum class Met { Block, Mark, Nothing };

  Reel(Medium& medium, std::unique_ptr<TapeContainer> container)
      : medium_(medium), file_(medium), container_(std::move(container)) {}

  void begin();
  void end() { file_.end(); }

  [[nodiscard]] BlockId position() const { return place_.block; }
  [[nodiscard]] std::uint64_t bytesPassed() const { return place_.at.offset; }
  [[nodiscard]] bool writable() const { return medium_.readOnlyReason().empty(); }

  /// Passes one frame without expanding it.
  Met skip();
  /// Passes one frame. `block` is valid until the next call.
  Met read(ByteView& block);
  /// Returns false, at the end of the recording, if that comes first.
  bool locate(BlockId block);
  /// Writes a block, or a tape mark if it is empty. What lay beyond is gone.
  void write(ByteView block);

 private:
  struct Place {
    BlockId block = 0;
    TapeOffset at;
  };

  Met pass(const TapeFrame& frame);
  [[nodiscard]] std::size_t landmarkBefore(BlockId block) const;
  void expandAhead(std::size_t landmark);

  Medium& medium_;
  TapeFile file_;
  std::unique_ptr<TapeContainer> container_;
  std::uint64_t epoch_ = 0;
  Place place_;
  std::vector<Place> landmarks_{Place{}};
  std::map<std::size_t, std::shared_ptr<Stretch>> stretches_;  ///< By the landmark that each starts at.
  Bytes stored_;
};

}  // namespace os360
