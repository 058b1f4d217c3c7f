#include "dm/access/qsam_writer.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kGroupBytes = 256 * kKibibyte;
constexpr std::size_t kMostBuffers = 255;

}  // namespace

QsamWriter::QsamWriter(Task& task, Dcb dcb)
    : AccessMethod(task, std::move(dcb), OpenMode::Output),
      io_(openBlockIo(openDcb())),
      blocker_(blockFormat(), firstBuffer(), [this](std::size_t length) { return blockDone(length); }) {
  if (format().keylen > 0)
    abend("013", Fault::Unsupported, "{} has keyed blocks, whose keys would be lost", this->dcb().jfcb().dsname);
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
  return group_.buffers().front().area;
}

MutableBytes QsamWriter::blockDone(std::size_t length) {
  group_.buffers()[filled_++].length = length;
  if (filled_ == group_.buffers().size()) writeFilled();
  return group_.buffers()[filled_].area;
}

void QsamWriter::writeFilled() {
  try {
    writeBlocks(ios(), *io_, iob_, group_.buffers().first(std::exchange(filled_, 0)), "PUT");
  } catch (...) {
    abandon();  // Blocks are missing, so a later CLOSE must not pass the rest off as whole.
    throw;
  }
}

void QsamWriter::put(ByteView record) {
  requireOpen();
  blocker_.put(record);
}

void QsamWriter::truncate() {
  requireOpen();
  if (!format().recfm.standard()) blocker_.flush();  // Only the last of standard blocks may be short.
}

void QsamWriter::forceEndOfVolume() {
  requireOpen();
  blocker_.flush();
  writeFilled();
  blocker_ =
      Blocker(blockFormat(), group_.buffers().front().area, [this](std::size_t length) { return blockDone(length); });
  io_->endOfVolume(true);
}

void QsamWriter::finish() {
  blocker_.flush();
  writeFilled();
  io_->close();
}

}  // namespace os360
