#pragma once

#include "dm/access/blocking.h"
#include "dm/access/buffer_group.h"

namespace os360 {

/// The queued sequential access method, for output. Records are given without descriptor words. One channel program
/// writes many blocks, so an error may be reported by a later call, or by close().
class QsamWriter final : public AccessMethod {
 public:
  QsamWriter(Task& task, Dcb dcb);
  ~QsamWriter() override;

  /// PUT in move mode.
  void put(ByteView record);
  /// TRUNC: ends the current block.
  void truncate();
  /// FEOV: goes on to the next volume.
  void forceEndOfVolume();

 private:
  /// The format in which blocks are built, which the device may make shorter than the label allows.
  [[nodiscard]] Format blockFormat() const;
  MutableBytes firstBuffer();
  MutableBytes blockDone(std::size_t length);
  void writeFilled();
  void finish() override;

  std::unique_ptr<BlockIo> io_;
  Iob iob_;
  BufferGroup group_;
  std::size_t filled_ = 0;
  Blocker blocker_;
};

}  // namespace os360
