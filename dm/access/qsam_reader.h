#pragma once

#include "dm/access/buffer_group.h"
#include "dm/base/blocking.h"

namespace os360 {

/// The place of a record: the block that the search for it starts in, and how far in.
struct RecordAddress {
  BlockAddress block;
  std::uint32_t offset = 0;
};

/// The queued sequential access method, for input. Records come without descriptor words or keys, spanned ones
/// joined. One channel program reads many blocks, and the next runs while those are being used.
class QsamReader final : public AccessMethod {
 public:
  QsamReader(Task& task, Dcb dcb);
  ~QsamReader() override;

  /// GET in locate mode: the record in its buffer, valid until the next call. Nothing at the end of the data.
  std::optional<ByteView> get();
  /// GET in move mode: copies the record to a work area, and returns the part filled. Throws Fault::TooLarge, leaving
  /// the record in current(), if it does not fit.
  std::optional<MutableBytes> get(MutableBytes workArea);
  /// The record that the last GET gave; nothing if it gave none.
  [[nodiscard]] std::optional<ByteView> current() const { return record_; }
  /// GET for fixed-length records, of all that are left in the block at once.
  std::optional<ByteView> getRun();
  /// RELSE: skips the rest of the block.
  void release() { deblocker_.skipBlock(); }
  /// FEOV: skips the rest of the volume.
  void forceEndOfVolume();
  /// CNTRL, which acts on the device, and so needs BUFNO=1: no reading ahead.
  void control(Control operation, unsigned amount = 1);

  /// Where the next GET will start. Valid once a GET has returned a record.
  [[nodiscard]] RecordAddress note() const { return {address_, narrow<std::uint32_t>(deblocker_.offset())}; }
  /// Makes the next GET start there.
  void point(RecordAddress address);

 private:
  bool nextBlock();
  bool fillBuffers();
  bool startBlock(const BlockBuffer& block);
  BlockIo::ReadResult finishRead();
  bool startRead();
  void dropReadAhead();
  void quiesce() override;
  void finish() override;

  std::unique_ptr<BlockIo> io_;
  Deblocker deblocker_;
  Iob iob_;
  std::array<BufferGroup, 2> groups_;
  BufferGroup* readAhead_ = groups_.data();  ///< The other holds `unread_`.
  std::optional<ByteView> record_;
  std::span<BlockBuffer> unread_;
  bool reading_ = false;  ///< `readAhead_` is being filled.
  std::size_t bufferSize_;
  std::size_t groupBytes_;
  BlockAddress address_;
  std::size_t resumeOffset_ = 0;
};

}  // namespace os360
