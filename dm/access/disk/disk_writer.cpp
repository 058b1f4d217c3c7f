#include "dm/access/disk/disk_writer.h"

#include "dm/access/disk/output_space.h"
#include "dm/access/disk/user_labels.h"
#include "dm/job/allocation.h"
#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/disk/disk_commands.h"

namespace os360 {

DiskWriter::DiskWriter(OpenDcb& dcb) : dcb_(dcb) {
  const Jfcb& jfcb = dcb.jfcb();
  const DataSetLabel first = dcb.openLabel(0);
  const DiskModel& model = dcb.disk(0).model();
  const bool partitioned = first.dsorg == Dsorg::Partitioned;
  if (first.dsorg == Dsorg::IndexedSequential)
    abend("013", Fault::Invalid, "{} is indexed sequential; load it with QISAM", first.name);
  if (partitioned != (!jfcb.member.empty() || dcb.attributes().dsorg == Dsorg::Partitioned)) {
    abend("013", Fault::Invalid, "{} {}", first.name,
          partitioned ? "is partitioned; name a member, or the directory would be overwritten" : "is not partitioned");
  }
  if (first.dsorg == Dsorg::Sequential && !startsHere(dcb.disk(0), first))
    abend("637", Fault::NotMounted, "{} starts on volume {}; mount that too", first.name, first.firstSerial);
  if (partitioned && jfcb.status == Status::Mod &&
      dcb.system().directories().find(dcb.disk(0), first, Name8::of(jfcb.member))) {
    abend("B14", Fault::Exists, "{} already has a member {}", first.name, jfcb.member);
  }
  dcb.merge(first.attributes(), model.bestBlockSize(), kLargestBlock);
  const Format& format = dcb.format();
  // An existing label may promise longer blocks than a track holds, with track overflow; we write shorter ones.
  if (format.blksize != first.format.blksize || jfcb.created) format.validate(model.largestRecord);
  if (partitioned && first.format.recfm.isSet() &&
      (format.recfm != first.format.recfm || (first.format.lrecl != 0 && format.lrecl != first.format.lrecl) ||
       format.blksize < first.format.blksize)) {
    abend("013", Fault::Invalid, "{} is {}; other attributes would make its members unreadable", first.name,
          first.format.text());
  }
  std::size_t index = 0;
  const bool appending = jfcb.status == Status::Mod && !partitioned;
  while (appending && continuesElsewhere(dcb.disk(index), dcb.openLabel(index))) {
    if (++index == jfcb.volumes.size())
      abend("637", Fault::NotMounted, "{} ends on a volume that the DD does not name", first.name);
  }
  openVolume(index);
  if (partitioned) {
    placement_->resumeAfter(trackIo(),
                            dcb.system().directories().get(*volume_, label_)->endOfMembers(trackIo(), label_));
  } else if (appending) {
    positionAtEndOfData();
    const bool hasBlocks = index > 0 || !placement_->last().isZero();
    if (hasBlocks && placement_->standard() &&
        (!first.format.recfm.standard() || first.format.blksize != format.blksize))
      giveUpStandard("the blocks that it has are of another format");
  }
  if (!appending) writeDiskUserLabels(dcb_, *volume_, label_, LabelGroup::Header);
}

TrackIo DiskWriter::trackIo() const { return {dcb_.system().ios(), *deb_, "WRITE"}; }

void DiskWriter::openVolume(std::size_t index) {
  DiskVolume& volume = dcb_.disk(index);
  DataSetLabel found = label_;
  if (index > 0 && !volume.vtoc().find(dcb_.jfcb().dsname)) {
    volume.requireWritable();
    found.stored = {};
    found.extents.clear();
    found.userLabels.reset();
    found.volumeSequence = narrow<std::uint16_t>(index + 1);
    found.lastBlock = {};
  } else {
    found = dcb_.openLabel(index);
  }
  if (index > 0 && found.volumeSequence != index + 1)
    fail(Fault::Exists, "volume {} holds another data set named {}", volume.name(), found.name);
  label_ = found;
  label_.setAttributes(DcbAttributes::of(dcb_.format()));
  if (label_.dsorg == Dsorg::None) label_.dsorg = Dsorg::Sequential;
  if (dcb_.jfcb().expires.isSet()) label_.expires = dcb_.jfcb().expires;
  index_ = index;
  volume_ = &volume;
  deb_ = dcb_.makeDeb(volume.ucb(), label_.extents);
  tracksAtOpen_ = deb_->tracks();
  placement_.emplace(volume.model(), label_);
  if (noLongerStandard_) placement_->giveUpStandard();
  // A member goes behind all others and nothing leads to it until STOW, so it need not be held back.
  if (label_.dsorg != Dsorg::Partitioned) dcb_.pending().hold(volume, label_);
}

void DiskWriter::positionAtEndOfData() {
  if (label_.lastBlock.isZero()) return;
  const TrackIo io = trackIo();
  // dasdload's label names the end-of-file record, which may be alone on its track, and the system's the last block.
  Ttr last{label_.lastBlock.track + 1, 0};
  while (last.record == 0 && last.track > 0) {
    for (const Count& count : io.readCounts(--last.track)) {
      if (count.dataLength == 0) break;
      last.record = count.id.record;
    }
  }
  placement_->resumeAfter(io, last);
  // If the first new block starts the next track, an end-of-file record left here would hide it.
  io.eraseAfter(last);
}

Bytes DiskWriter::takeBackShortBlock() {
  if (!placement_->endsShort()) return {};
  const TrackIo io = trackIo();
  DiskRecord block = io.readTrack(placement_->last().track).back();
  if (!block.key.empty() || block.data.size() % dcb_.format().lrecl != 0) return {};
  --block.address.record;
  placement_->resumeAfter(io, block.address);
  io.eraseAfter(block.address);
  return block.data;
}

// Every record of a standard data set reads the same without the S, and the system then computes no addresses.
void DiskWriter::giveUpStandard(std::string_view reason) {
  noLongerStandard_ = true;
  placement_->giveUpStandard();
  logWarning(fmt::format("{} will lose the S of its record format, because {}", label_.name, reason));
}

bool DiskWriter::reaches(Ttr address) const { return address.track < std::min(deb_->tracks(), Ttr::kHighestTrack + 1); }

Ttr DiskWriter::place(std::size_t keyLength, std::size_t dataLength) {
  const Ttr address = placement_->add(keyLength, dataLength);
  if (!memberStart_) memberStart_ = address;
  return address;
}

std::size_t DiskWriter::buildWrite(Iob& iob, std::span<BlockBuffer> buffers) {
  std::size_t count = 0;
  for (BlockBuffer& buffer : buffers) {
    const std::size_t length = buffer.data().size();
    if (length == 0) fail(Fault::Invalid, "a block cannot be empty");
    if (!TrackUsage(volume_->model()).fits(buffer.keyLength, length)) {
      abend("002", Fault::TooLarge, "a block of {} bytes does not fit on a {} track, and track overflow is not written",
            length, volume_->model().type());
    }
    if (placement_->endsShort()) giveUpStandard("a block follows a short one");
    if (!reaches(placement_->next(buffer.keyLength, length))) break;
    const std::uint32_t before = placement_->last().track;
    const Ttr address = place(buffer.keyLength, length);
    const Cchhr id = deb_->addressOf(address);
    if (count == 0) {
      iob.reset(*deb_, "WRITE", id.track);
    } else if (address.track != before) {
      iob.program.push_back(
          ckd::seek(id.track, id.track.cylinder == deb_->trackAt(before).cylinder ? ckd::kSeekHead : ckd::kSeek));
    }
    if (count == 0 || address.track != before)
      ckd::addSearch(iob.program, {id.track, narrow<std::uint8_t>(id.record - 1)});
    ckd::addFormattingWrite(iob.program, id, buffer.key(), buffer.data());
    buffer.address = {narrow<std::uint16_t>(index_), address};
    ++count;
  }
  if (count > 0) endProgram(iob.program);
  return count;
}

bool DiskWriter::extend() {
  const Ttr last = placement_->last();
  if (!extendOutput(dcb_, *volume_, label_, last.track + (last.record > 0 ? 1 : 0))) return false;
  deb_ = dcb_.makeDeb(volume_->ucb(), label_.extents);
  return true;
}

bool DiskWriter::endOfVolume(bool forced) {
  if (!forced && extend()) return true;
  if (label_.dsorg == Dsorg::Sequential && index_ + 1 < dcb_.jfcb().volumes.size()) {
    // Without a secondary quantity, it can go on only in space that it has there already.
    const bool allocated = dcb_.disk(index_ + 1).vtoc().find(label_.name).has_value();
    if (forced || allocated || hasSecondary(dcb_, label_)) {
      closeVolume(false);
      openVolume(index_ + 1);
      return true;
    }
  }
  if (forced) abend("E37", Fault::NoSpace, "the DD names no volume for {} after {}", label_.name, volume_->name());
  failForSpace(dcb_, *volume_, label_);
}

Ttr DiskWriter::endMember() {
  while (!reaches(placement_->next(0, 0))) endOfVolume(false);
  trackIo().format(std::array{DiskRecord{place(0, 0)}});
  placement_->noteIn(label_);
  label_.lastVolume = true;
  volume_->vtoc().store(label_);
  return std::exchange(memberStart_, std::nullopt).value();
}

void DiskWriter::update(Ttr address, ByteView data) { trackIo().update({address, {}, toBytes(data)}); }

void DiskWriter::closeVolume(bool last) {
  const Jfcb& jfcb = dcb_.jfcb();
  const Geometry& geometry = volume_->geometry();
  const std::uint32_t used = placement_->tracksWithEnd();
  if (last && jfcb.growBy > 0 && deb_->tracks() < used) {
    // The end of the extents ends the data too, so an end-of-file record is not worth an extent or a change of size.
    if (deb_->tracks() == 0) extend();
    if (deb_->tracks() < used && (jfcb.created || deb_->tracks() > tracksAtOpen_))
      takeTrackBehind(dcb_, *volume_, label_);
  }
  if (jfcb.space && jfcb.space->release) releaseSpace(label_, geometry, placement_->last().track + 1);
  if (jfcb.growBy > 0) releaseSpace(label_, geometry, std::max(used, tracksAtOpen_));
  deb_ = dcb_.makeDeb(volume_->ucb(), label_.extents);
  trackIo().format(placement_->endOfFile(deb_->tracks()));
  placement_->noteIn(label_);
  label_.lastVolume = last;
  // An empty part that is not the last must not look as if it had never been written.
  if (!last && label_.lastBlock.isZero()) label_.lastBlock = {0, 1};
  writeDiskUserLabels(dcb_, *volume_, label_, LabelGroup::Trailer);
  dcb_.pending().storeAtCommit(*volume_, label_);
}

void DiskWriter::close() {
  Jfcb& jfcb = dcb_.jfcb();
  if (label_.dsorg != Dsorg::Partitioned) {
    closeVolume(true);
    dcb_.pending().commit();
    for (std::size_t index = 0; noLongerStandard_ && index <= index_; ++index) {
      DataSetLabel part = dcb_.disk(index).vtoc().obtain(label_.name);
      part.format.recfm = part.format.recfm.withoutStandard();
      dcb_.disk(index).vtoc().store(part);
    }
    jfcb.volumesUsed = index_ + 1;
    return;
  }
  if (!jfcb.member.empty()) {
    DirectoryEntry entry{Name8::of(jfcb.member), endMember()};
    entry.setUserData(dcb_.declared().memberUserData);
    dcb_.system().directories().get(*volume_, label_)->put(trackIo(), entry);
  }
  if (jfcb.space && jfcb.space->release) {
    releaseSpace(label_, volume_->geometry(), placement_->last().track + 1);
    volume_->vtoc().store(label_);
  }
}

}  // namespace os360
