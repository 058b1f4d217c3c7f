#pragma once

#include "dm/open/block_io.h"

namespace os360 {

// QSAM with exchange buffering, for fixed-length records without keys or control characters. Each record has a buffer
// segment of its own, which data chaining fills or empties. Segments change hands by swapping, so no record is moved.

/// A work area or a buffer segment: LRECL bytes.
using Segment = Bytes;

class ExchangeReader final : public AccessMethod {
 public:
  ExchangeReader(Task& task, Dcb dcb);
  ~ExchangeReader() override;

  /// GET in substitute mode: `workArea` and the next record's segment change places. False at the end of the data.
  bool get(Segment& workArea);
  /// GET in locate mode: the record in its segment, which may be changed, and then handed on by PUTX.
  std::optional<MutableBytes> get();
  /// RELSE: skips the rest of the block.
  void release() { next_ = filled_; }

 private:
  friend class ExchangeWriter;

  bool readBlock();
  void finish() override { io_->close(); }

  std::unique_ptr<BlockIo> io_;
  Iob iob_;
  Bytes block_;  ///< Only its addresses are used.
  std::vector<Segment> segments_;
  std::size_t filled_ = 0;
  std::size_t next_ = 0;
  Segment* lastGot_ = nullptr;
};

class ExchangeWriter final : public AccessMethod {
 public:
  ExchangeWriter(Task& task, Dcb dcb);
  ~ExchangeWriter() override;

  /// PUT in substitute mode: `record` and an empty segment change places.
  void put(Segment& record);
  /// PUTX: the segment that `input` has just located and an empty one change places.
  void putx(ExchangeReader& input);
  /// TRUNC: ends the current block.
  void truncate();

 private:
  void writeBlock();
  void finish() override;

  std::unique_ptr<BlockIo> io_;
  Iob iob_;
  Bytes block_;  ///< Only its addresses are used.
  std::vector<Segment> segments_;
  std::size_t filled_ = 0;
};

}  // namespace os360
