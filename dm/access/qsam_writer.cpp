#include "dm/access/qsam_writer.h"

#include "dm/access/qsam_reader.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kGroupBytes = 256 * kKibibyte;

}  // namespace

QsamWriter::QsamWriter(Task& task, Dcb dcb)
    : AccessMethod(task, std::move(dcb), OpenMode::Output),
      io_(openBlockIo(openDcb())),
      group_(this->dcb().declared().pool),
      blocker_(blockFormat(), firstBuffer(), [this](std::size_t length) { return blockDone(length); }) {
  if (format().keylen > 0)
    abend("013", Fault::Unsupported, "{} has keyed blocks, whose keys would be lost", this->dcb().jfcb().dsname);
  const Bytes resumed = io_->takeBackShortBlock();
  for (std::size_t at = 0; at < resumed.size(); at += format().lrecl) blocker_.put(slice(resumed, at, format().lrecl));
}

QsamWriter::~QsamWriter() { closeQuietly(); }

Format QsamWriter::blockFormat() const {
  Format shorter = format();
  const std::size_t largest = io_->largestBlock();
  if (shorter.blksize <= largest) return shorter;
  const bool fixed = shorter.recfm.fixed();
  if (shorter.recfm.standard() || (!shorter.recfm.spanned() && shorter.lrecl + (fixed ? 0 : kDescriptorSize) > largest))
    return shorter;
  shorter.blksize = narrow<std::uint32_t>(fixed ? largest / shorter.lrecl * shorter.lrecl : largest);
  return shorter;
}

MutableBytes QsamWriter::firstBuffer() {
  const std::size_t asked = dcb().attributes().bufno.value_or(0);
  group_.arrange(asked > 0 ? asked : std::clamp<std::size_t>(kGroupBytes / format().blksize, 1, kMostBuffers),
                 format().blksize);
  return group_.buffers().front().area.first(format().blksize);
}

MutableBytes QsamWriter::blockDone(std::size_t length) {
  group_.buffers()[filled_++].length = length;
  if (filled_ == group_.buffers().size()) writeFilled();
  return group_.buffers()[filled_].area;
}

void QsamWriter::writeFilled() {
  try {
    tellingErrors([this] { writeBlocks(ios(), *io_, iob_, group_.buffers().first(std::exchange(filled_, 0)), "PUT"); });
  } catch (...) {
    abandon();  // Blocks are missing, so a later CLOSE must not pass the rest off as whole.

    throw;
  }
}

void QsamWriter::put(ByteView record) {
  requireOpen();
  blocker_.put(record);
}

MutableBytes QsamWriter::putLocate(std::size_t length) {
  requireOpen();
  return blocker_.reserve(length);
}

void QsamWriter::putx(const QsamReader& input) {
  const auto record = input.current();
  if (!record) fail(Fault::Invalid, "PUTX needs a record from a GET on {}", input.dcb().declared().ddname);
  put(*record);
}

void QsamWriter::truncate() {
  requireOpen();
  if (!format().recfm.standard()) blocker_.flush();  // Only the last of standard blocks may be short.
}

void QsamWriter::drain() {
  requireOpen();
  blocker_.flush();
  writeFilled();
  blocker_ =
      Blocker(blockFormat(), group_.buffers().front().area, [this](std::size_t length) { return blockDone(length); });
}

void QsamWriter::forceEndOfVolume() {
  drain();
  io_->endOfVolume(true);
}

void QsamWriter::control(Control operation, unsigned amount) {
  drain();
  io_->control(operation, amount);
}

bool QsamWriter::printOverflow(unsigned channel, const std::function<void()>& exit) {
  drain();
  return testOverflow(*io_, channel, exit);
}

void QsamWriter::finish() {
  blocker_.flush();
  writeFilled();
  group_.release();
  io_->close();
}

}  // namespace os360
