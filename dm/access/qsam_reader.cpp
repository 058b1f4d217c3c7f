#include "dm/access/qsam_reader.h"

#include "dm/ios/ios.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

// A short member needs one small program; a long data set soon gets large ones.
constexpr std::size_t kFirstGroupBytes = 64 * kKibibyte;
constexpr std::size_t kLargestGroupBytes = 256 * kKibibyte;
constexpr std::size_t kLargestBuffer = 4 * kMebibyte;

}  // namespace

QsamReader::QsamReader(Task& task, Dcb dcb)
    : AccessMethod(task, std::move(dcb), OpenMode::Input),
      io_(openBlockIo(openDcb())),
      deblocker_(format()),
      groups_{BufferGroup(this->dcb().declared().pool), BufferGroup(this->dcb().declared().pool)},
      bufferSize_(std::size_t{format().blksize} + format().keylen),
      groupBytes_(kFirstGroupBytes) {}

QsamReader::~QsamReader() { closeQuietly(); }

std::optional<ByteView> QsamReader::get() {
  do {
    if (const auto record = deblocker_.next()) {
      record_ = *record;
      return record;
    }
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

std::optional<MutableBytes> QsamReader::get(MutableBytes workArea) {
  const auto record = get();
  if (!record) return std::nullopt;
  if (record->size() > workArea.size())
    abend("002", Fault::TooLarge, "a record of {} bytes does not fit a work area of {}", record->size(),
          workArea.size());
  putBytes(workArea, 0, *record);
  return workArea.first(record->size());
}

bool QsamReader::startRead() {
  std::size_t count = dcb().attributes().bufno.value_or(0);
  const auto& pool = dcb().declared().pool;
  if (pool) count = std::max<std::size_t>((count > 0 ? std::min(count, pool->size()) : pool->size()) / 2, 1);
  readAhead_->arrange(count > 0 ? count : std::clamp<std::size_t>(groupBytes_ / bufferSize_, 2, kMostBuffers),
                      bufferSize_);
  if (!io_->buildRead(iob_, readAhead_->buffers())) return false;
  iob_.macro = "GET";
  return true;
}

BlockIo::ReadResult QsamReader::finishRead() {
  try {
    return io_->finishRead(iob_, readAhead_->buffers());
  } catch (const Error& error) {
    if (errorOption(error) == ErrorOption::Abend) throw;
    try {
      io_->control(Control::ForwardBlock, 1);  // Nothing arrived that could be accepted.
    } catch (const Error&) {
      throw error.within("a bad block cannot be skipped");
    }
  }
  deblocker_.skipBlock();
  return {};
}

bool QsamReader::fillBuffers() {
  while (unread_.empty()) {
    if (std::exchange(reading_, false)) {
      ios().wait(iob_);
    } else if (startRead()) {
      ios().run(iob_);
    } else if (io_->endOfVolume(false)) {
      continue;
    } else {
      return false;
    }
    const BlockIo::ReadResult result = finishRead();
    // A label may understate the block size.
    if (result.neededLength > kLargestBuffer)
      abend("001", Fault::Corrupt, "a block is longer than any device can hold");
    bufferSize_ = std::max(bufferSize_, result.neededLength);
    unread_ = readAhead_->buffers().first(result.blocks);
    readAhead_ = &groups_[readAhead_ == groups_.data() ? 1 : 0];
    const bool ahead = groupBytes_ > kFirstGroupBytes && dcb().attributes().bufno != 1U;
    groupBytes_ = kLargestGroupBytes;
    if (ahead && !unread_.empty() && startRead()) {
      ios().excp(iob_);
      reading_ = true;
    }
  }
  return true;
}

// Returns false if the block is bad and is to be skipped.
bool QsamReader::startBlock(const BlockBuffer& block) {
  address_ = block.address;
  const ByteView data = block.data();
  try {
    deblocker_.start(data, std::exchange(resumeOffset_, 0));
    return true;
  } catch (const Error& error) {
    const ErrorOption option = errorOption(error);
    if (option == ErrorOption::Abend) throw;
    // Only fixed-length records can be told apart in a block of the wrong length.
    const bool accepted = option == ErrorOption::Accept && format().recfm.fixed() && format().lrecl > 0;
    if (accepted) deblocker_.start(data.first(data.size() - data.size() % format().lrecl));
    if (!accepted) deblocker_.skipBlock();
    return accepted;
  }
}

bool QsamReader::nextBlock() {
  requireOpen();
  record_.reset();
  while (fillBuffers()) {
    const BlockBuffer& block = unread_.front();
    unread_ = unread_.subspan(1);
    if (startBlock(block)) return true;
  }
  deblocker_.requireWhole();
  endOfData();
  return false;
}

void QsamReader::control(Control operation, unsigned amount) {
  requireOpen();
  if (dcb().attributes().bufno != 1U) fail(Fault::Invalid, "the device is ahead of the program; CNTRL needs BUFNO=1");
  io_->control(operation, amount);
  if (operation != Control::SelectStacker) deblocker_.skipBlock();
}

void QsamReader::finish() {
  record_.reset();
  unread_ = {};
  deblocker_.reset();
  for (BufferGroup& group : groups_) group.release();
  io_->close();
}

void QsamReader::quiesce() {
  if (reading_) ios().wait(iob_);
}

void QsamReader::dropReadAhead() {
  requireOpen();
  quiesce();
  if (std::exchange(reading_, false)) {
    try {
      io_->finishRead(iob_, readAhead_->buffers());  // The device must learn how far it has moved.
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
