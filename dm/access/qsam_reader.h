#pragma once

#include "dm/access/blocking.h"
#include "dm/access/buffer_group.h"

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
  /// GET for fixed-length records, of all that are left in the block at once.
  std::optional<ByteView> getRun();
  /// RELSE: skips the rest of the block.
  void release() { deblocker_.skipBlock(); }
  /// FEOV: skips the rest of the volume.
  void forceEndOfVolume();

  /// Where the next GET will start. Valid once a GET has returned a record.
  [[nodiscard]] RecordAddress note() const { return {address_, narrow<std::uint32_t>(deblocker_.offset())}; }
  /// Makes the next GET start there.
  void point(RecordAddress address);

 private:
  bool nextBlock();
  bool startRead();
  void dropReadAhead();
  void quiesce() override;
  void finish() override { io_->close(); }

  std::unique_ptr<BlockIo> io_;
  Deblocker deblocker_;
  Iob iob_;
  BufferGroup current_;
  BufferGroup coming_;
  std::span<BlockBuffer> unread_;
  bool reading_ = false;  ///< `coming_` is being filled.
  std::size_t bufferSize_;
  std::size_t groupBytes_;
  BlockAddress address_;
  std::size_t resumeOffset_ = 0;
};

}  // namespace os360
