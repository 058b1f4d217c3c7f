#include "volumes/host/spool.h"

#include <atomic>

namespace os360 {

namespace {

constexpr std::size_t kMemoryForOne = kMebibyte;
constexpr std::size_t kMemoryForAll = 32 * kMebibyte;

std::atomic<std::size_t> spooledInMemory = 0;

}  // namespace

Spool::~Spool() { spooledInMemory -= tail_.size(); }

std::size_t Spool::read(std::uint64_t offset, MutableBytes into) const {
  if (offset >= size()) return 0;
  into = into.first(std::min<std::uint64_t>(into.size(), size() - offset));
  const std::size_t fromFile = offset < flushed_ ? std::min<std::uint64_t>(into.size(), flushed_ - offset) : 0;
  if (fromFile > 0) file_->readExactly(offset, into.first(fromFile));
  if (fromFile < into.size())
    putBytes(into, fromFile, slice(tail_, offset + fromFile - flushed_, into.size() - fromFile));
  return into.size();
}

void Spool::write(std::uint64_t offset, ByteView bytes) {
  if (bytes.empty()) return;
  const std::uint64_t end = offset + bytes.size();
  if (offset >= flushed_ && fitsInMemory(end)) {
    if (end > size()) resizeTail(end - flushed_);
    putBytes(tail_, offset - flushed_, bytes);
    return;
  }
  flush();
  file_->write(offset, bytes);
  flushed_ = std::max(flushed_, end);
}

void Spool::resize(std::uint64_t size) {
  if (size >= flushed_ && fitsInMemory(size)) {
    resizeTail(size - flushed_);
    return;
  }
  flush();
  file_->resize(size);
  flushed_ = size;
}

bool Spool::fitsInMemory(std::uint64_t end) const {
  return end <= size() || (end - flushed_ < kMemoryForOne && spooledInMemory + (end - size()) <= kMemoryForAll);
}

void Spool::resizeTail(std::size_t size) {
  const std::size_t before = tail_.size();
  tail_.resize(size);
  spooledInMemory += size - before;
}

void Spool::flush() {
  if (!file_) file_ = temporaryFile();
  file_->write(flushed_, tail_);
  flushed_ += tail_.size();
  resizeTail(0);
  tail_.shrink_to_fit();
}

}  // namespace os360
