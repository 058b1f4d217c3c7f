#pragma once

#include "dm/ios/ios.h"
#include "volumes/tape/tape_commands.h"

namespace os360 {

/// The system's own channel programs for a tape: labels, spacing and tape marks. Each says where it starts, so any
/// number of users can share the drive.
class TapeIo {
 public:
  /// One physical file: the blocks before a tape mark, or before the end of the recording.
  struct File {
    BlockId start = 0;
    std::uint32_t blocks = 0;
    bool marked = false;  ///< A tape mark ends it.

    [[nodiscard]] BlockId end() const { return start + blocks + (marked ? 1 : 0); }
  };

  TapeIo(Ios& ios, Deb deb, const char* macro) : ios_(&ios), deb_(std::move(deb)), macro_(macro) {}

  [[nodiscard]] const Deb& deb() const { return deb_; }

  /// Spaces over the file at `start`. If the image is damaged there, `damage` says how, and the file ends before that.
  File passFile(BlockId start, std::string& damage) const;
  /// Up to `most` blocks, to the next tape mark, each cut to `length` bytes.
  [[nodiscard]] std::vector<Bytes> read(BlockId start, std::size_t most, std::size_t length) const;
  /// Writes blocks, an empty one as a tape mark, even past the end-of-tape marker. Returns where they end.
  BlockId write(BlockId start, std::span<const Bytes> blocks) const;

 private:
  Ios* ios_;
  Deb deb_;
  const char* macro_;
};

/// Like Iob::check(), with a tape's own reasons.
void checkTape(const Iob& iob);

}  // namespace os360
