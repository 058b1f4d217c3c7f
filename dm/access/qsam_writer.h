#pragma once

#include "dm/access/buffer_group.h"
#include "dm/base/blocking.h"

namespace os360 {

class QsamReader;

/// The queued sequential access method, for output. Records are given without descriptor words. One channel program
/// writes many blocks, so an error may be reported by a later call, or by close().
class QsamWriter final : public AccessMethod {
 public:
  QsamWriter(Task& task, Dcb dcb);
  ~QsamWriter() override;

  /// PUT in move mode.
  void put(ByteView record);
  /// PUT in locate mode: the place of the next record in its buffer, to be filled before the next call. Not for spanned
  /// records.
  [[nodiscard]] MutableBytes putLocate(std::size_t length);
  /// PUTX: the record that the last GET on `input` gave.
  void putx(const QsamReader& input);
  /// TRUNC: ends the current block.
  void truncate();
  /// FEOV: goes on to the next volume.
  void forceEndOfVolume();
  /// CNTRL, once all records so far are written.
  void control(Control operation, unsigned amount = 1);
  /// PRTOV: on overflow past channel 9 or 12, calls `exit` or else skips to a new page, and returns true.
  bool printOverflow(unsigned channel = 12, const std::function<void()>& exit = {});

 private:
  /// The format in which blocks are built, which the device may make shorter than the label allows.
  [[nodiscard]] Format blockFormat() const;
  MutableBytes firstBuffer();
  MutableBytes blockDone(std::size_t length);
  void writeFilled();
  void drain();
  void finish() override;

  std::unique_ptr<BlockIo> io_;
  Iob iob_;
  BufferGroup group_;
  std::size_t filled_ = 0;
  Blocker blocker_;
};

}  // namespace os360
