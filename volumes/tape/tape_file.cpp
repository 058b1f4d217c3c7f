#include "volumes/tape/tape_file.h"

#include <utility>

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kSliceSize = 64 * kKibibyte;
constexpr PageNumber kLengthPage = 0;

PageNumber pageOf(std::uint64_t offset) { return offset / kSliceSize + 1; }
std::uint64_t startOf(PageNumber number) { return (number - 1) * kSliceSize; }

Bytes lengthPage(std::uint64_t length) {
  Bytes page(8);
  putNumber(page, 0, 8, length);
  return page;
}

}  // namespace

Bytes SlicedFile::read(PageNumber number) const {
  if (number == kLengthPage) return lengthPage(file_->size());
  Bytes page(kSliceSize);
  page.resize(file_->read(startOf(number), page));
  return page;
}

void SlicedFile::write(PageNumber number, ByteView packed) {
  if (number == kLengthPage) {
    newLength_ = getNumber(packed, 0, 8);
  } else if (!newLength_ || startOf(number) < *newLength_) {
    file_->write(startOf(number), packed);
  }
}

void SlicedFile::finishCheckpoint() {
  if (const auto length = std::exchange(newLength_, std::nullopt)) file_->resize(*length);
  file_->sync();
}

void TapeFile::begin() {
  page_ = nullptr;
  tail_.reset();
  size_ = getNumber(*medium_.read(kLengthPage), 0, 8);
}

void TapeFile::end() {
  page_ = nullptr;
  auto tail = std::exchange(tail_, std::nullopt);
  if (!tail) return;
  if (!tail->empty()) medium_.write(pageOf(size_), std::move(*tail));
  medium_.write(kLengthPage, lengthPage(size_));
}

ByteView TapeFile::sliceAt(std::uint64_t offset) {
  if (tail_) end();
  const std::size_t within = offset % kSliceSize;
  if (!page_ || pageStart_ != offset - within) {
    page_ = medium_.read(pageOf(offset));
    pageStart_ = offset - within;
  }
  if (offset >= size_ || within >= page_->size())
    fail(Fault::Corrupt, "the image ends in the middle of a block; fetch or copy it again");
  return ByteView(*page_).subspan(within, std::min(page_->size() - within, size_ - offset));
}

ByteView TapeFile::read(std::uint64_t offset, std::size_t length) {
  if (length == 0) return {};
  if (const ByteView first = sliceAt(offset); first.size() >= length) return first.first(length);
  joined_.clear();
  while (joined_.size() < length) {
    const ByteView part = sliceAt(offset + joined_.size());
    append(joined_, part.first(std::min(part.size(), length - joined_.size())));
  }
  return joined_;
}

bool TapeFile::onlyZerosFrom(std::uint64_t offset) {
  while (offset < size_) {
    const ByteView part = sliceAt(offset);
    if (!allBytesAre(part, 0)) return false;
    offset += part.size();
  }
  return true;
}

void TapeFile::replaceFrom(std::uint64_t offset, ByteView bytes) {
  if (!tail_ || offset != size_) {
    Bytes kept = toBytes(read(offset - offset % kSliceSize, offset % kSliceSize));
    end();
    medium_.write(kLengthPage, lengthPage(offset));  // A medium that must not be written refuses here.
    tail_ = std::move(kept);
    size_ = offset;
  }
  while (!bytes.empty()) {
    const ByteView part = bytes.first(std::min(bytes.size(), kSliceSize - tail_->size()));
    append(*tail_, part);
    if (tail_->size() == kSliceSize) medium_.write(pageOf(size_), std::exchange(*tail_, {}));
    size_ += part.size();
    bytes = bytes.subspan(part.size());
  }
}

}  // namespace os360
