#include "dm/access/exchange.h"

#include "dm/access/data_chain.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

[[noreturn]] void refuseExchange(const OpenDcb& dcb) {
  abend("013", Fault::Unsupported, "exchange buffering cannot carry the {} blocks of {}; use simple buffering",
        dcb.format().text(), dcb.declared().ddname);
}

/// Enough for a block of `length` bytes.
std::vector<Segment> segmentsFor(const OpenDcb& dcb, std::size_t length) {
  const Format& format = dcb.format();
  const bool controlled = dcb.jfcb().device != nullptr && (format.recfm.ansiControl() || format.recfm.machineControl());
  if (!format.recfm.fixed() || format.lrecl == 0 || format.keylen > 0 || format.recfm.trackOverflow() || controlled ||
      length > kLargestBlock)
    refuseExchange(dcb);
  return {divideUp(length, format.lrecl), Segment(format.lrecl)};
}

}  // namespace

ExchangeReader::ExchangeReader(Task& task, Dcb dcb)
    : AccessMethod(task, std::move(dcb), OpenMode::Input),
      io_(openBlockIo(openDcb())),
      block_(format().blksize),
      segments_(segmentsFor(this->dcb(), block_.size())) {}

ExchangeReader::~ExchangeReader() { closeQuietly(); }

bool ExchangeReader::readBlock() {
  while (true) {
    BlockBuffer buffer{block_};
    if (!io_->buildRead(iob_, {&buffer, 1})) {
      if (!io_->endOfVolume(false)) return false;
      continue;
    }
    iob_.macro = "GET";
    const std::size_t moved = runChained(ios(), iob_, block_, segments_);
    const BlockIo::ReadResult result = io_->finishRead(iob_, {&buffer, 1});
    if (result.neededLength > 0) {
      segments_ = segmentsFor(dcb(), result.neededLength);
      block_.resize(result.neededLength);
    }
    if (result.blocks == 0) continue;
    if (buffer.keyLength > 0 || moved != buffer.length) refuseExchange(dcb());
    if (buffer.length % format().lrecl != 0)
      abend("001", Fault::Corrupt, "a block of {} bytes does not hold whole records of {}", buffer.length,
            format().lrecl);
    filled_ = buffer.length / format().lrecl;
    next_ = 0;
    return true;
  }
}

std::optional<MutableBytes> ExchangeReader::get() {
  requireOpen();
  lastGot_ = nullptr;
  if (next_ == filled_ && !tellingErrors([this] { return readBlock(); })) {
    endOfData();
    return std::nullopt;
  }
  lastGot_ = &segments_[next_++];
  return *lastGot_;
}

bool ExchangeReader::get(Segment& workArea) {
  if (!get()) return false;
  workArea.resize(format().lrecl);
  workArea.swap(*std::exchange(lastGot_, nullptr));
  return true;
}

ExchangeWriter::ExchangeWriter(Task& task, Dcb dcb)
    : AccessMethod(task, std::move(dcb), OpenMode::Output),
      io_(openBlockIo(openDcb())),
      block_(format().blksize),
      segments_(segmentsFor(this->dcb(), block_.size())) {
  const Bytes resumed = io_->takeBackShortBlock();
  for (std::size_t at = 0; at < resumed.size(); at += format().lrecl)
    putBytes(segments_[filled_++], 0, slice(resumed, at, format().lrecl));
}

ExchangeWriter::~ExchangeWriter() { closeQuietly(); }

void ExchangeWriter::put(Segment& record) {
  requireOpen();
  if (record.size() != format().lrecl)
    abend("002", Fault::Invalid, "a record of {} bytes cannot be written in format {}", record.size(), format().text());
  record.swap(segments_[filled_++]);
  if (filled_ == segments_.size()) writeBlock();
}

void ExchangeWriter::putx(ExchangeReader& input) {
  if (input.lastGot_ == nullptr)
    fail(Fault::Invalid, "PUTX needs a record from a GET in locate mode on {}", input.dcb().declared().ddname);
  put(*std::exchange(input.lastGot_, nullptr));
}

void ExchangeWriter::truncate() {
  requireOpen();
  if (!format().recfm.standard()) writeBlock();  // Only the last of standard blocks may be short.
}

void ExchangeWriter::writeBlock() {
  if (filled_ == 0) return;
  BlockBuffer buffer{block_, std::exchange(filled_, 0) * format().lrecl};
  try {
    tellingErrors([&] {
      while (io_->buildWrite(iob_, {&buffer, 1}) == 0) io_->endOfVolume(false);
      if (iob_.program.empty()) return;
      iob_.macro = "PUT";
      const std::size_t moved = runChained(ios(), iob_, block_, segments_);
      io_->finishWrite(iob_);
      if (moved != buffer.length) refuseExchange(dcb());
    });
  } catch (...) {
    abandon();  // A block is missing, so a later CLOSE must not pass the rest off as whole.
    throw;
  }
}

void ExchangeWriter::finish() {
  writeBlock();
  io_->close();
}

}  // namespace os360
