#pragma once

#include "dm/open/block_io.h"

namespace os360 {

/// Reads the data sets of concatenated DDs as one, with the first's format. Under BPAM a member ends in its own
/// library, and only POINT goes to another.
class Concatenation final : public BlockIo {
 public:
  using Opener = std::unique_ptr<BlockIo> (*)(OpenDcb&);

  /// `open` starts the routines for the DD that `dcb` is turned to.
  Concatenation(OpenDcb& dcb, Opener open);

  bool buildRead(Iob& iob, std::span<BlockBuffer> buffers) override { return part().buildRead(iob, buffers); }
  ReadResult finishRead(Iob& iob, std::span<BlockBuffer> buffers) override;
  bool endOfVolume(bool forced) override;
  void point(BlockAddress address) override;
  void control(Control operation, unsigned amount) override { part().control(operation, amount); }
  void close() override;

 private:
  BlockIo& part();
  void openPart(std::size_t index);

  OpenDcb& dcb_;
  Opener open_;
  std::vector<Jfcb*> jfcbs_;
  std::size_t index_ = 0;
  std::unique_ptr<BlockIo> part_;
  std::exception_ptr failure_;  ///< Why there is no `part_`.
};

}  // namespace os360
