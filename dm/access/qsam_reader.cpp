#include "dm/access/qsam_reader.h"

#include "dm/ios/ios.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

// A short member needs one small program; a long data set soon gets large ones.
constexpr std::size_t kFirstGroupBytes = 64 * kKibibyte;
constexpr std::size_t kLargestGroupBytes = 256 * kKibibyte;
constexpr std::size_t kMostBuffers = 255;
constexpr std::size_t kLargestBuffer = 4 * kMebibyte;

}  // namespace

QsamReader::QsamReader(Task& task, Dcb dcb)
    : AccessMethod(task, std::move(dcb), OpenMode::Input),
      io_(openBlockIo(openDcb())),
      deblocker_(format()),
      bufferSize_(std::size_t{format().blksize} + format().keylen),
      groupBytes_(kFirstGroupBytes) {}

QsamReader::~QsamReader() { closeQuietly(); }

std::optional<ByteView> QsamReader::get() {
  do {
    if (const auto record = deblocker_.next()) return record;
  } while (nextBlock());
  return std::nullopt;
}

std::optional<ByteView> QsamReader::getRun() {
  if (!format().recfm.fixed()) fail(Fault::Invalid, "only fixed-length records come in runs");
  do {
    if (const ByteView run = deblocker_.rest(); !run.empty()) return run;
  } while (nextBlock());
  return std::nullopt;
}

bool QsamReader::startRead() {
  const std::size_t asked = dcb().attributes().bufno.value_or(0);
  coming_.arrange(asked > 0 ? asked : std::clamp<std::size_t>(groupBytes_ / bufferSize_, 2, kMostBuffers), bufferSize_);
  if (!io_->buildRead(iob_, coming_.buffers())) return false;
  iob_.macro = "GET";
  return true;
}

bool QsamReader::nextBlock() {
  requireOpen();
  while (unread_.empty()) {
    if (std::exchange(reading_, false)) {
      ios().wait(iob_);
    } else if (startRead()) {
      ios().run(iob_);
    } else if (io_->endOfVolume(false)) {
      continue;
    } else {
      deblocker_.requireWhole();
      return false;
    }
    const BlockIo::ReadResult result = io_->finishRead(iob_, coming_.buffers());
    // A label may understate the block size.
    if (result.neededLength > kLargestBuffer)
      abend("001", Fault::Corrupt, "a block is longer than any device can hold");
    bufferSize_ = std::max(bufferSize_, result.neededLength);
    std::swap(current_, coming_);
    unread_ = current_.buffers().first(result.blocks);
    const bool underWay = groupBytes_ > kFirstGroupBytes;
    groupBytes_ = kLargestGroupBytes;
    if (underWay && !unread_.empty() && startRead()) {
      ios().excp(iob_);
      reading_ = true;
    }
  }
  const BlockBuffer& block = unread_.front();
  unread_ = unread_.subspan(1);
  address_ = block.address;
  deblocker_.start(block.data(), std::exchange(resumeOffset_, 0));
  return true;
}

void QsamReader::quiesce() {
  if (reading_) ios().wait(iob_);
}

void QsamReader::dropReadAhead() {
  requireOpen();
  quiesce();
  if (std::exchange(reading_, false)) {
    try {
      io_->finishRead(iob_, coming_.buffers());  // The device must learn how far it has moved.
    } catch (const Error&) {
      // Nobody asked for those blocks.
    }
  }
  unread_ = {};
  deblocker_.reset();
}

void QsamReader::point(RecordAddress address) {
  dropReadAhead();
  io_->point(address.block);
  address_ = address.block;
  resumeOffset_ = address.offset;
}

void QsamReader::forceEndOfVolume() {
  dropReadAhead();
  deblocker_.skipBlock();
  io_->endOfVolume(true);
}

}  // namespace os360
