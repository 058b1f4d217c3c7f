#include "dm/access/disk/disk_writer.h"

#include "dm/access/disk/user_labels.h"
#include "dm/job/allocation.h"
#include "dm/library/resident_directories.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"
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
    positionAfter(dcb.system().directories().get(*volume_, label_)->endOfMembers(trackIo(), label_));
  } else if (appending) {
    positionAtEndOfData();
  }
  if (!appending) writeDiskUserLabels(dcb_, *volume_, label_, LabelGroup::Header);
}

TrackIo DiskWriter::trackIo() const { return {dcb_.system().ios(), *deb_, "WRITE"}; }

void DiskWriter::openVolume(std::size_t index) {
  DiskVolume& volume = dcb_.disk(index);
  if (index > 0 && !volume.vtoc().find(dcb_.jfcb().dsname)) {
    DataSetLabel next = label_;
    next.stored = {};
    next.extents.clear();
    next.userLabels.reset();
    next.volumeSequence = narrow<std::uint16_t>(index + 1);
    next.lastBlock = {};
    volume.vtoc().store(next);
  }
  const DataSetLabel found = dcb_.openLabel(index);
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
  last_ = {};
  usage_.emplace(volume.model());
}

// The balance comes from the track itself: labels written by other tools have it wrong.
void DiskWriter::positionAfter(Ttr record) {
  last_ = record;
  for (const Count& count : trackIo().readCounts(record.track)) {
    if (count.id.record <= record.record) usage_->add(count.keyLength, count.dataLength);
  }
}

void DiskWriter::positionAtEndOfData() {
  if (label_.lastBlock.isZero()) return;
  // dasdload's label names the end-of-file record, and the system's the last block.
  Ttr last{label_.lastBlock.track, 0};
  for (const Count& count : trackIo().readCounts(last.track)) {
    if (count.dataLength == 0) break;
    last.record = count.id.record;
  }
  positionAfter(last);
}

std::optional<Ttr> DiskWriter::nextAddress(std::size_t keyLength, std::size_t dataLength) const {
  const bool fits = usage_->fits(keyLength, dataLength) && last_.record < 0xFF;
  const Ttr address = fits ? Ttr{last_.track, narrow<std::uint8_t>(last_.record + 1)} : Ttr{last_.track + 1, 1};
  if (address.track >= std::min(deb_->tracks(), Ttr::kHighestTrack + 1)) return std::nullopt;
  return address;
}

void DiskWriter::advanceTo(Ttr address, std::size_t keyLength, std::size_t dataLength) {
  if (address.track != last_.track) usage_.emplace(volume_->model());
  usage_->add(keyLength, dataLength);
  last_ = address;
  if (!memberStart_) memberStart_ = address;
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
    const auto address = nextAddress(buffer.keyLength, length);
    if (!address) break;
    const Cchhr id = deb_->addressOf(*address);
    if (count == 0) {
      iob.reset(*deb_, "WRITE", id.track);
    } else if (address->track != last_.track) {
      iob.program.push_back(
          ckd::seek(id.track, id.track.cylinder == deb_->trackAt(last_.track).cylinder ? ckd::kSeekHead : ckd::kSeek));
    }
    if (count == 0 || address->track != last_.track)
      ckd::addSearch(iob.program, {id.track, narrow<std::uint8_t>(id.record - 1)});
    ckd::addFormattingWrite(iob.program, id, buffer.key(), buffer.data());
    advanceTo(*address, buffer.keyLength, length);
    buffer.address = {narrow<std::uint16_t>(index_), *address};
    ++count;
  }
  if (count > 0) endProgram(iob.program);
  return count;
}

bool DiskWriter::extend() {
  const Jfcb& jfcb = dcb_.jfcb();
  const Geometry& geometry = volume_->geometry();
  SpaceRequest request{1, jfcb.growBy, false, kMostExtents};
  if (jfcb.growBy == 0) {
    const bool given = jfcb.space && jfcb.space->secondary > 0;
    request = {given ? tracksFor(*jfcb.space, jfcb.space->secondary, geometry) : label_.secondaryTracks(geometry)};
    request.wholeCylinders = (given ? jfcb.space->unit : label_.secondaryUnit) == SpaceUnit::Cylinders;
  }
  Transaction transaction(dcb_.system().media());
  if (jfcb.fixedSpace || request.least == 0 || !addSpace(volume_->vtoc(), geometry, label_, request)) return false;
  transaction.commit();
  deb_ = dcb_.makeDeb(volume_->ucb(), label_.extents);
  return true;
}

bool DiskWriter::endOfVolume(bool forced) {
  if (!forced && extend()) return true;
  const Jfcb& jfcb = dcb_.jfcb();
  if (label_.dsorg == Dsorg::Sequential && index_ + 1 < jfcb.volumes.size()) {
    static_cast<void>(dcb_.disk(index_ + 1));
    closeVolume(false);
    openVolume(index_ + 1);
    return true;
  }
  if (forced) abend("E37", Fault::NoSpace, "the DD names no volume for {} after {}", label_.name, volume_->name());
  if (jfcb.growBy == 0 && label_.secondary == 0 && !(jfcb.space && jfcb.space->secondary > 0))
    abend("D37", Fault::NoSpace, "{} is full and has no secondary quantity", label_.name);
  if (label_.extents.size() >= kMostExtents)
    abend("E37", Fault::NoSpace, "{} is full and has its 16 extents on {}", label_.name, volume_->name());
  abend("B37", Fault::NoSpace, "volume {} has no room to extend {}", volume_->name(), label_.name);
}

void DiskWriter::writeEndOfFile(Ttr address) { trackIo().format(std::array{DiskRecord{address}}); }

Ttr DiskWriter::endMember() {
  while (!nextAddress(0, 0)) endOfVolume(false);
  const Ttr address = nextAddress(0, 0).value();
  writeEndOfFile(address);
  advanceTo(address, 0, 0);
  label_.lastBlock = last_;
  label_.trackBalance = usage_->balance();
  label_.lastVolume = true;
  volume_->vtoc().store(label_);
  return std::exchange(memberStart_, std::nullopt).value();
}

void DiskWriter::update(Ttr address, ByteView data) { trackIo().update({address, {}, toBytes(data)}); }

void DiskWriter::closeVolume(bool last) {
  const Jfcb& jfcb = dcb_.jfcb();
  // The system writes no end-of-file record where no track is left, but other tools need one.
  if (last && jfcb.growBy > 0 && !nextAddress(0, 0)) extend();
  const auto end = nextAddress(0, 0);
  if (end) writeEndOfFile(*end);
  label_.lastBlock = last_;
  label_.trackBalance = usage_->balance();
  label_.lastVolume = last;
  // An empty part that is not the last must not look as if it had never been written.
  if (!last && last_.isZero()) label_.lastBlock = {0, 1};
  const std::uint32_t used = end.value_or(last_).track + 1;
  if (jfcb.space && jfcb.space->release) releaseSpace(label_, volume_->geometry(), used);
  if (jfcb.growBy > 0) releaseSpace(label_, volume_->geometry(), std::max(used, tracksAtOpen_));
  volume_->vtoc().store(label_);
  writeDiskUserLabels(dcb_, *volume_, label_, LabelGroup::Trailer);
}

void DiskWriter::close() {
  Jfcb& jfcb = dcb_.jfcb();
  if (label_.dsorg != Dsorg::Partitioned) {
    closeVolume(true);
    jfcb.volumesUsed = index_ + 1;
    return;
  }
  if (!jfcb.member.empty()) {
    DirectoryEntry entry{Name8::of(jfcb.member), endMember()};
    entry.setUserData(dcb_.declared().memberUserData);
    dcb_.system().directories().get(*volume_, label_)->put(trackIo(), entry);
  }
  if (jfcb.space && jfcb.space->release) {
    releaseSpace(label_, volume_->geometry(), last_.track + 1);
    volume_->vtoc().store(label_);
  }
}

}  // namespace os360
