#include "dm/access/disk/direct_writer.h"

#include "dm/access/disk/output_space.h"
#include "dm/job/allocation.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"
#include "volumes/disk/disk_commands.h"

namespace os360 {

namespace {

bool holdsBlocks(DiskVolume& volume, const DataSetLabel& label) {
  if (label.lastBlock.record > 0) return true;
  const TrackIo io = volume.access(label, Deb::Rights::Input, "OPEN");
  for (std::uint32_t track = 0; !label.lastBlock.isZero() && track <= label.lastBlock.track; ++track) {
    const std::vector<Count> counts = io.readCounts(track);
    if (!counts.empty() && counts.front().dataLength > 0) return true;
  }
  return false;
}

}  // namespace

bool DirectWriter::wantedBy(const OpenDcb& dcb) {
  return dcb.mode() == OpenMode::Output &&
         (dcb.attributes().dsorg == Dsorg::Direct || dcb.openLabel(0).dsorg == Dsorg::Direct);
}

DirectWriter::DirectWriter(OpenDcb& dcb)
    : dcb_(dcb),
      volume_(dcb.disk(0)),
      label_(dcb.openLabel(0)),
      deb_(dcb.makeDeb(volume_.ucb(), label_.extents)),
      tracksAtOpen_(deb_.tracks()) {
  if (label_.dsorg == Dsorg::Partitioned || label_.dsorg == Dsorg::IndexedSequential)
    abend("013", Fault::Invalid, "{} is {}, and cannot be made direct", label_.name, dsorgText(label_.dsorg));
  if ((dcb.jfcb().status == Status::Mod || !label_.lastVolume || !startsHere(volume_, label_)) &&
      holdsBlocks(volume_, label_))
    abend("013", Fault::Unsupported, "{} is direct; it cannot be extended, or created again over several volumes",
          label_.name);
  const DiskModel& model = volume_.model();
  dcb.merge(label_.attributes(), model.bestBlockSize(), model.largestRecord);
  const Format& format = dcb.format();
  if (format.recfm.trackOverflow() || format.recfm.spanned() ||
      model.recordsPerTrack(format.keylen, format.blksize) == 0)
    abend("013", Fault::Unsupported,
          "the blocks of a direct data set must each fit on a {} track, without overflow or spanning", model.type());
  // The label keeps LRECL=0 if nobody gives one.
  label_.setAttributes(dcb.attributes());
  label_.format = {format.recfm, label_.format.lrecl, format.blksize, format.keylen};
  label_.dsorg = Dsorg::Direct;
  dcb.pending().hold(volume_, label_);
}

TrackIo DirectWriter::trackIo() const { return {dcb_.system().ios(), deb_, "WRITE"}; }

void DirectWriter::startTrack(std::uint32_t track) {
  capacity_ = CapacityRecord::ofEmpty(deb_.trackAt(track), volume_.model());
  tracksStarted_ = track + 1;
  trackEnded_ = false;
}

void DirectWriter::requireLength(const BlockBuffer& buffer) const {
  const Format& format = dcb_.format();
  if (buffer.data().empty() || (format.recfm.fixed() && buffer.data().size() != format.blksize))
    abend("002", Fault::Invalid, "a block of {} bytes cannot be in a direct data set with RECFM={} BLKSIZE={}",
          buffer.data().size(), format.recfm.text(), format.blksize);
}

std::size_t DirectWriter::buildWrite(Iob& iob, std::span<BlockBuffer> buffers) {
  const DiskModel& model = volume_.model();
  const bool fixed = dcb_.format().recfm.fixed();
  const auto fits = [&](const BlockBuffer& buffer) {
    return !trackEnded_ && capacity_.fits(model, buffer.keyLength, buffer.data().size());
  };
  for (const BlockBuffer& buffer : buffers) requireLength(buffer);
  if (!fits(buffers.front())) {
    if (tracksStarted_ >= std::min(deb_.tracks(), Ttr::kHighestTrack + 1)) return 0;
    startTrack(tracksStarted_);
  }
  iob.reset(deb_, "WRITE", capacity_.last.track);
  ckd::addSearch(iob.program, capacity_.last);
  std::size_t count = 0;
  for (; count < buffers.size() && fits(buffers[count]); ++count) {
    BlockBuffer& buffer = buffers[count];
    capacity_.add(model, buffer.keyLength, buffer.data().size());
    buffer.address = {0, {tracksStarted_ - 1, capacity_.last.record}};
    ckd::addFormattingWrite(iob.program, capacity_.last, buffer.key(), buffer.data());
    if (!fixed || buffer.keyLength == 0 || buffer.key().front() != kDummyKey) continue;
    iob.program.back() = Ccw::holding(ckd::kWriteCountKeyData, {&capacity_.last.record, 1},
                                      buffer.data().size() > 1 ? Ccw::kChainData : Ccw::kChainCommand);
    if (buffer.data().size() > 1)
      iob.program.push_back(Ccw::output(ckd::kWriteCountKeyData, buffer.data().subspan(1), Ccw::kChainCommand));
  }
  ckd::addSearch(iob.program, {capacity_.last.track, 0});
  iob.program.push_back(Ccw::holding(ckd::kWriteData, (fixed ? CapacityRecord{capacity_.last} : capacity_).encode()));
  return count;
}

void DirectWriter::endTrack() {
  if (dcb_.format().recfm.fixed())
    abend("013", Fault::Invalid, "every track of fixed-length blocks must be full; write dummy blocks instead");
  if (trackEnded_) {
    if (tracksStarted_ == deb_.tracks()) endOfVolume(false);
    formatEmptyTrack();
  }
  trackEnded_ = true;
}

void DirectWriter::formatEmptyTrack() {
  startTrack(tracksStarted_);
  trackIo().eraseAfter({tracksStarted_ - 1, 0});
  trackIo().update({{tracksStarted_ - 1, 0}, {}, toBytes(capacity_.encode())});
}

bool DirectWriter::endOfVolume(bool forced) {
  if (forced || dcb_.jfcb().fixedSpace) abend("D37", Fault::NoSpace, "{} is full and cannot be extended", label_.name);
  if (!extendOutput(dcb_, volume_, label_, tracksStarted_)) failForSpace(dcb_, volume_, label_);
  deb_ = dcb_.makeDeb(volume_.ucb(), label_.extents);
  if (tracksStarted_ > 0) capacity_.last.track = deb_.trackAt(tracksStarted_ - 1);  // It may have moved.
  return true;
}

void DirectWriter::close() {
  const Format& format = dcb_.format();
  if (dcb_.jfcb().growBy > 0) releaseSpace(label_, volume_.geometry(), std::max(tracksStarted_ + 1, tracksAtOpen_));
  deb_ = dcb_.makeDeb(volume_.ucb(), label_.extents);
  // The system adds a block only where it finds a capacity record, and trusts one that a deleted data set has left.
  while (!format.recfm.fixed() && tracksStarted_ < std::min(deb_.tracks(), Ttr::kHighestTrack + 1)) formatEmptyTrack();
  const Ttr last{std::max(tracksStarted_, 1U) - 1, capacity_.last.record};
  std::vector<DiskRecord> ends;
  if (last.record == 0 ? deb_.tracks() > 0 : capacity_.fits(volume_.model(), format.keylen, format.blksize))
    ends.push_back({{last.track, narrow<std::uint8_t>(last.record + 1)}});
  if (last.record > 0 && tracksStarted_ < deb_.tracks()) ends.push_back({{tracksStarted_, 1}});
  trackIo().format(ends);
  label_.lastBlock = last;
  label_.trackBalance = tracksStarted_ > 0 ? capacity_.bytesLeft : volume_.model().trackLength;
  label_.lastVolume = true;
  dcb_.pending().storeAtCommit(volume_, label_);
  dcb_.pending().commit();
}

}  // namespace os360
