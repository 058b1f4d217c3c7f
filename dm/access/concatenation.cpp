#include "dm/access/concatenation.h"

#include "volumes/base/error.h"

namespace os360 {

Concatenation::Concatenation(OpenDcb& dcb, Opener open) : dcb_(dcb), open_(open), jfcbs_(concatenationOf(dcb.jfcb())) {
  if (dcb.mode() != OpenMode::Input)
    abend("013", Fault::Invalid, "{} is a concatenation, which can only be read", dcb.jfcb().ddname);
  openPart(0);
}

BlockIo& Concatenation::part() {
  if (!part_) std::rethrow_exception(failure_);
  return *part_;
}

// The last is closed first, since the next may be on the same tape.
void Concatenation::openPart(std::size_t index) {
  try {
    close();
    dcb_.turnTo(*jfcbs_[index]);
    index_ = index;
    part_ = open_(dcb_);
  } catch (...) {
    failure_ = std::current_exception();
    throw;
  }
}

BlockIo::ReadResult Concatenation::finishRead(Iob& iob, std::span<BlockBuffer> buffers) {
  const ReadResult result = part().finishRead(iob, buffers);
  for (BlockBuffer& buffer : buffers.first(result.blocks)) buffer.address.concatenation = narrow<std::uint16_t>(index_);
  return result;
}

bool Concatenation::endOfVolume(bool forced) {
  if (part().endOfVolume(forced)) return true;
  if (index_ + 1 == jfcbs_.size() || dcb_.declared().attributes.dsorg == Dsorg::Partitioned) return false;
  openPart(index_ + 1);
  return true;
}

void Concatenation::point(BlockAddress address) {
  if (address.concatenation >= jfcbs_.size()) fail(Fault::Invalid, "the block address is of another concatenation");
  if (address.concatenation != index_ || !part_) openPart(address.concatenation);
  address.concatenation = 0;
  part_->point(address);
}

void Concatenation::close() {
  if (const auto part = std::move(part_)) part->close();
}

}  // namespace os360
