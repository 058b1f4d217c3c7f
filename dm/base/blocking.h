#pragma once

#include <functional>
#include <utility>

#include "dm/base/attributes.h"

namespace os360 {

/// A record or block descriptor word for `length` bytes, itself included.
inline std::array<std::uint8_t, kDescriptorSize> descriptorWord(std::size_t length, std::uint8_t segmentCode = 0) {
  return {narrow<std::uint8_t>(length >> 8U), lowBits<std::uint8_t>(length), segmentCode, 0};
}

/// Takes records out of blocks, joining spanned ones. Bad descriptor words throw Fault::Corrupt, code 002.
class Deblocker {
 public:
  explicit Deblocker(const Format& format);

  /// Starts on a block, which must stay in place, at an offset() noted earlier.
  void start(ByteView block, std::size_t offset = 0);
  /// The next record, without descriptor word; nothing when the block has no more. Valid until the next call.
  std::optional<ByteView> next();
  /// For fixed-length records: all that are left in the block.
  ByteView rest() { return block_.subspan(std::exchange(offset_, block_.size())); }
  [[nodiscard]] std::size_t offset() const { return offset_; }
  /// Throws if a spanned record is unfinished.
  void requireWhole() const;
  /// Drops the rest of the block, and whatever part of a spanned record lies on either side of it.
  void skipBlock();
  void reset();

 private:
  std::optional<ByteView> nextVariable();

  Format format_;
  ByteView block_;
  std::size_t offset_ = 0;
  Bytes joined_;
  bool joining_ = false;
  bool skipping_ = false;
};

/// Puts records into blocks as QSAM does.
class Blocker {
 public:
  /// Takes a finished block's length, and returns the area for the next, of the block size.
  using Emit = std::function<MutableBytes(std::size_t length)>;

  Blocker(const Format& format, MutableBytes area, Emit emit) : format_(format), area_(area), emit_(std::move(emit)) {}

  /// Throws Fault::Invalid, code 002, if the format cannot hold the record.
  void put(ByteView record);
  /// Makes room for a record that the caller fills in before the next call. Spanned formats throw Fault::Unsupported.
  MutableBytes reserve(std::size_t length);
  /// Ends the current block, if it holds anything.
  void flush();

 private:
  void requireFits(std::size_t length) const;
  MutableBytes addSegment(std::size_t length, std::uint8_t code);

  Format format_;
  MutableBytes area_;
  Emit emit_;
  std::size_t used_ = 0;
  bool full_ = false;  ///< The block is ended, but its last record may not be filled in yet.
};

}  // namespace os360
