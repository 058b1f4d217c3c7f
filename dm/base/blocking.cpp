#include "dm/base/blocking.h"

#include <utility>

#include "volumes/base/error.h"

namespace os360 {

namespace {

// The segment code: 0 is a whole record.
constexpr std::uint8_t kNotLast = 1;
constexpr std::uint8_t kNotFirst = 2;
constexpr std::size_t kLongestJoined = 16 * kMebibyte;

}  // namespace

Deblocker::Deblocker(const Format& format) : format_(format) {}

void Deblocker::start(ByteView block, std::size_t offset) {
  if (format_.recfm.fixed() && (format_.lrecl == 0 || block.size() % format_.lrecl != 0)) {
    abend("001", Fault::Corrupt, "a block of {} bytes does not hold whole records of {}", block.size(), format_.lrecl);
  }
  if (format_.recfm.variable()) {
    const bool extended = block.size() >= kDescriptorSize && (block[0] & 0x80U) != 0 && get16(block, 0) != block.size();
    const std::size_t stated = block.size() < kDescriptorSize ? 0
                               : extended                     ? get32(block, 0) & 0x7FFFFFFFU
                                                              : get16(block, 0);
    // Tape drives need 18 bytes, so a shorter block is padded.
    if (stated < kDescriptorSize || stated > block.size() ||
        (stated < block.size() && block.size() > 18 && !allBytesAre(block.subspan(stated), 0))) {
      abend("002", Fault::Corrupt, "a block of {} bytes has a descriptor word that says {}", block.size(), stated);
    }
    block = block.first(stated);
    offset = std::max(offset, kDescriptorSize);
  }
  block_ = block;
  offset_ = std::min(offset, block.size());
}

std::optional<ByteView> Deblocker::next() {
  if (format_.recfm.variable()) return nextVariable();
  if (offset_ == block_.size()) return std::nullopt;
  const ByteView record = format_.recfm.fixed() ? block_.subspan(offset_, format_.lrecl) : block_;
  offset_ = format_.recfm.fixed() ? offset_ + format_.lrecl : block_.size();
  return record;
}

std::optional<ByteView> Deblocker::nextVariable() {
  while (offset_ < block_.size()) {
    const std::size_t left = block_.size() - offset_;
    const std::size_t length = left < kDescriptorSize ? 0 : get16(block_, offset_);
    if (format_.recfm.spanned() && length >= 0x8000 && length > left) {  // A null segment fills its block.
      offset_ = block_.size();
      break;
    }
    if (length < kDescriptorSize || length > left)
      abend("002", Fault::Corrupt, "a record descriptor word says {} where {} bytes are left in its block", length,
            left);
    const unsigned code = format_.recfm.spanned() ? block_[offset_ + 2] & 3U : 0U;
    const ByteView data = block_.subspan(offset_ + kDescriptorSize, length - kDescriptorSize);
    offset_ += length;
    skipping_ = skipping_ && (code & kNotFirst) != 0;
    if (skipping_) continue;
    if (((code & kNotFirst) != 0) != joining_)
      abend("002", Fault::Corrupt, "the segments of a spanned record are out of order");
    if (code == 0) return data;
    if (!joining_) joined_.clear();
    if (joined_.size() + data.size() > kLongestJoined)
      abend("002", Fault::Corrupt, "a spanned record is longer than 16 MiB");
    append(joined_, data);
    joining_ = (code & kNotLast) != 0;
    if (!joining_) return joined_;
  }
  return std::nullopt;
}

void Deblocker::requireWhole() const {
  if (joining_) abend("002", Fault::Corrupt, "the data ends in the middle of a spanned record");
}

void Deblocker::skipBlock() {
  offset_ = block_.size();
  joining_ = false;
  skipping_ = true;
}

void Deblocker::reset() { *this = Deblocker(format_); }

void Blocker::requireFits(std::size_t length) const {
  const Recfm recfm = format_.recfm;
  if (recfm.fixed() ? length != format_.lrecl
                    : length > format_.longestRecord() || (recfm.undefined() && length == 0)) {
    abend("002", Fault::Invalid, "a record of {} bytes cannot be written in format {}", length, format_.text());
  }
}

MutableBytes Blocker::reserve(std::size_t length) {
  const Recfm recfm = format_.recfm;
  if (recfm.spanned()) fail(Fault::Unsupported, "a spanned record has no one place in a buffer; use move mode");
  requireFits(length);
  if (full_ || (recfm.variable() && std::max(used_, kDescriptorSize) + kDescriptorSize + length > format_.blksize))
    flush();
  if (recfm.variable()) {
    full_ = !recfm.blocked();
    return addSegment(length, 0);
  }
  used_ += length;
  full_ = recfm.undefined() || used_ + length > format_.blksize;
  return area_.subspan(used_ - length, length);
}

void Blocker::put(ByteView record) {
  if (!format_.recfm.spanned()) {
    std::copy(record.begin(), record.end(), reserve(record.size()).begin());
    if (full_) flush();
    return;
  }
  requireFits(record.size());
  const auto room = [this] { return format_.blksize - std::max(used_, kDescriptorSize); };
  if (room() < kDescriptorSize + std::min<std::size_t>(record.size(), 1)) flush();
  std::uint8_t code = 0;
  while (kDescriptorSize + record.size() > room()) {
    const std::size_t part = room() - kDescriptorSize;
    putBytes(addSegment(part, code | kNotLast), 0, record.first(part));
    flush();
    record = record.subspan(part);
    code = kNotFirst;
  }
  putBytes(addSegment(record.size(), code), 0, record);
  if (!format_.recfm.blocked()) flush();
}

MutableBytes Blocker::addSegment(std::size_t length, std::uint8_t code) {
  used_ = std::max(used_, kDescriptorSize);
  putBytes(area_, used_, descriptorWord(kDescriptorSize + length, code));
  used_ += kDescriptorSize + length;
  return checkedPart(area_, used_ - length, length);
}

void Blocker::flush() {
  full_ = false;
  if (used_ == 0) return;
  if (format_.recfm.variable()) putBytes(area_, 0, descriptorWord(used_));
  area_ = emit_(std::exchange(used_, 0));
}

}  // namespace os360
