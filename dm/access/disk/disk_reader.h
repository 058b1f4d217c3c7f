#pragma once

#include "dm/open/block_io.h"

namespace os360 {

/// Reads the blocks of a sequential or direct data set, or of a member, over extents and volumes.
class DiskReader final : public BlockIo {
 public:
  explicit DiskReader(OpenDcb& dcb);

  bool buildRead(Iob& iob, std::span<BlockBuffer> buffers) override;
  ReadResult finishRead(Iob& iob, std::span<BlockBuffer> buffers) override;
  void buildUpdate(Iob& iob, const BlockBuffer& buffer) override;
  bool endOfVolume(bool forced) override;
  void point(BlockAddress address) override;
  void control(Control operation, unsigned amount) override;

  /// The end-of-file record that reading stopped at, if it did.
  [[nodiscard]] std::optional<Ttr> endOfFile() const { return endOfFile_; }

 private:
  void openVolume(std::size_t index);
  /// Begins a program that is placed before the next block.
  void startProgram(Iob& iob, const char* macro) const;
  /// Reads the rest of a block that overflows where a channel program may not follow. Returns its length so far.
  std::size_t finishOverflow(Iob& iob, MutableBytes area, std::size_t length);
  [[nodiscard]] Ttr checkedAddress(const Count& count);

  OpenDcb& dcb_;
  std::size_t volume_ = 0;
  DataSetLabel label_;
  std::optional<Deb> deb_;
  Ttr previous_;             ///< The record before the next one to read.
  bool mustFollow_ = false;  ///< The next block must be the record right after it.
  bool atEnd_ = false;
  bool dataEnded_ = false;
  bool overflow_ = false;  ///< Blocks may span tracks, so each needs a program of its own.
  std::size_t firstRead_ = 0;
  std::optional<Ttr> endOfFile_;
  std::optional<Ttr> endBeforeLastBlock_;
};

}  // namespace os360
