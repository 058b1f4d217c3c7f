#include "dm/access/disk/disk_reader.h"

#include "dm/access/disk/user_labels.h"
#include "dm/job/allocation.h"
#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/disk/disk_commands.h"

namespace os360 {

DiskReader::DiskReader(OpenDcb& dcb) : dcb_(dcb) {
  openVolume(0);
  DiskVolume& volume = dcb.disk(0);
  if (label_.dsorg == Dsorg::IndexedSequential)
    abend("013", Fault::Invalid, "{} is indexed sequential; open it with QISAM or BISAM", label_.name);
  if (label_.dsorg == Dsorg::Sequential && !startsHere(volume, label_)) {
    abend("637", Fault::NotMounted, "{} holds only part {} of {}; mount volume {} too", volume.name(),
          label_.volumeSequence, label_.name, label_.firstSerial);
  }
  dcb.merge(label_.attributes(), volume.model().bestBlockSize(), volume.model().largestRecord);
  overflow_ = dcb.format().recfm.trackOverflow();
  const std::string& member = dcb.jfcb().member;
  if (member.empty()) return;
  const auto entry = dcb.system().directories().find(volume, label_, Name8::of(member));
  if (!entry) abend("013", Fault::NotFound, "{} has no member {}", label_.name, member);
  point({0, entry->ttr});
}

void DiskReader::openVolume(std::size_t index) {
  label_ = dcb_.openLabel(index);
  DiskVolume& volume = dcb_.disk(index);
  if (index > 0 && label_.volumeSequence != index + 1) {
    fail(Fault::Corrupt, "{} holds part {} of {} where part {} is expected", volume.name(), label_.volumeSequence,
         label_.name, index + 1);
  }
  // Others change other blocks of a library's tracks, or of a direct data set's, so those updates stand at once.
  if (dcb_.mode() == OpenMode::Update && label_.dsorg == Dsorg::Sequential) dcb_.pending().hold(volume, label_);
  volume_ = index;
  deb_ = dcb_.makeDeb(volume.ucb(), label_.extents);
  previous_ = {};
  mustFollow_ = false;
  dataEnded_ = false;
  // The tracks of a data set that was never written may hold a deleted one's records.
  const bool alwaysFormatted = label_.dsorg == Dsorg::Partitioned || label_.name == "SYSCTLG" ||
                               (label_.dsorg == Dsorg::Direct && (!label_.lastVolume || label_.madeByOs360fs()));
  atEnd_ =
      deb_->tracks() == 0 || (label_.lastBlock.isZero() && !alwaysFormatted && !continuesElsewhere(volume, label_));
  readDiskUserLabels(dcb_, volume, label_, LabelGroup::Header);
}

void DiskReader::point(BlockAddress address) {
  if (address.volume != volume_) openVolume(address.volume);
  if (address.ttr.record == 0) fail(Fault::Corrupt, "TTR {} names no block", address.ttr.text());
  previous_ = {address.ttr.track, narrow<std::uint8_t>(address.ttr.record - 1)};
  mustFollow_ = true;
  atEnd_ = false;
  dataEnded_ = false;
  endOfFile_.reset();
}

void DiskReader::control(Control operation, unsigned amount) {
  if (operation != Control::ForwardBlock || overflow_) BlockIo::control(operation, amount);
  for (unsigned passed = 0; passed < amount && !atEnd_; ++passed) {
    Iob iob;
    startProgram(iob, "CNTRL");
    iob.program.push_back(Ccw::holding(ckd::multiTrack(ckd::kReadCount), Count{}.encode()));
    dcb_.system().ios().run(iob);
    atEnd_ = iob.pastExtents() && label_.dsorg != Dsorg::Partitioned;
    if (atEnd_) return;
    iob.check();
    const Count count = Count::decode(iob.program.back().immediate);
    previous_ = checkedAddress(count);
    atEnd_ = count.dataLength == 0;
    if (atEnd_) endOfFile_ = previous_;
  }
}

void DiskReader::startProgram(Iob& iob, const char* macro) const {
  iob.reset(*deb_, macro, deb_->trackAt(previous_.track));
  iob.crossExtents = true;
  if (previous_.record > 0) ckd::addSearch(iob.program, deb_->addressOf(previous_));
}

bool DiskReader::buildRead(Iob& iob, std::span<BlockBuffer> buffers) {
  if (atEnd_) return false;
  startProgram(iob, "READ");
  firstRead_ = iob.program.size();
  for (const BlockBuffer& buffer : overflow_ ? buffers.first(1) : buffers) {
    iob.program.push_back(Ccw::holding(ckd::multiTrack(ckd::kReadCountKeyData), Count{}.encode(), Ccw::kChainData));
    iob.program.push_back(Ccw::input(ckd::kReadCountKeyData, buffer.area, Ccw::kChainCommand | Ccw::kSuppressLength));
  }
  endProgram(iob.program);
  return true;
}

// Addresses must ascend, or a count field that lies could send us round in a circle.
Ttr DiskReader::checkedAddress(const Count& count) {
  const Ttr address = deb_->ttrOf(count.id);
  if (address <= previous_)
    fail(Fault::Corrupt, "the block after TTR {} claims to be at {}", previous_.text(), address.text());
  if (mustFollow_ && address.track != previous_.track)
    fail(Fault::Corrupt, "there is no block at TTR {:04X}{:02X}", previous_.track, previous_.record + 1);
  mustFollow_ = false;
  return address;
}

BlockIo::ReadResult DiskReader::finishRead(Iob& iob, std::span<BlockBuffer> buffers) {
  const std::size_t asked = (iob.program.size() - firstRead_) / 2;
  const std::size_t stoppedAt = iob.end.csw.command < firstRead_ ? 0 : (iob.end.csw.command - firstRead_) / 2;
  const bool unfinished = iob.end.sense.has(ckd::kOverflowIncomplete);
  const std::size_t read = iob.normal() ? asked : stoppedAt + (unfinished ? 1 : 0);
  for (std::size_t i = 0; i < read; ++i) {
    BlockBuffer& buffer = buffers[i];
    const Count count = Count::decode(iob.program[firstRead_ + 2 * i].immediate);
    std::size_t length = iob.program[firstRead_ + 2 * i + 1].moved;
    if (count.keyAndData() > buffer.area.size()) return {i, count.keyAndData()};
    const bool spans = length > count.keyAndData() || (unfinished && i == stoppedAt);
    if (spans && !std::exchange(overflow_, true)) return {i};
    if (unfinished && i == stoppedAt) length = finishOverflow(iob, buffer.area, length);
    if (spans && length == buffer.area.size() && length != std::size_t{dcb_.format().blksize} + count.keyLength)
      return {i, 2 * length};
    buffer = {buffer.area, length, count.keyLength, {narrow<std::uint16_t>(volume_), checkedAddress(count)}};
    previous_ = spans ? deb_->ttrOf({iob.lastTrack, 1}) : buffer.address.ttr;
  }
  if (iob.normal() || unfinished) return {read};
  if (iob.unitException()) {
    endOfFile_ = checkedAddress(Count::decode(iob.program[firstRead_ + 2 * stoppedAt].immediate));
    if (label_.dsorg == Dsorg::Sequential && endOfFile_->record > 1 && *endOfFile_ < label_.lastBlock)
      endBeforeLastBlock_ = endOfFile_;
    atEnd_ = true;
  } else if (iob.pastExtents() && label_.dsorg != Dsorg::Partitioned) {
    atEnd_ = true;
  } else if (read == 0) {
    iob.check();
  }
  return {read};
}

std::size_t DiskReader::finishOverflow(Iob& iob, MutableBytes area, std::size_t length) {
  Iob rest;
  rest.lastTrack = iob.lastTrack;
  do {
    if (length == area.size()) fail(Fault::Corrupt, "an overflowing block is longer than the block size");
    rest.reset(*deb_, "READ", deb_->trackAt(deb_->ttrOf({rest.lastTrack}).track + 1));
    rest.program.push_back(Ccw::input(ckd::kReadData, area.subspan(length), Ccw::kSuppressLength));
    dcb_.system().ios().run(rest);
    length += rest.program.front().moved;
  } while (rest.end.sense.has(ckd::kOverflowIncomplete) &&
           rest.end.sense.has(ckd::kFileProtected | ckd::kEndOfCylinder));
  rest.check();
  iob.lastTrack = rest.lastTrack;
  return length;
}

void DiskReader::buildUpdate(Iob& iob, const BlockBuffer& buffer) {
  if (buffer.address.volume != volume_)
    fail(Fault::Invalid, "a block cannot be updated after its volume has been left");
  iob.reset(*deb_, "WRITE", deb_->trackAt(buffer.address.ttr.track));
  ckd::addSearch(iob.program, deb_->addressOf(buffer.address.ttr));
  iob.program.push_back(Ccw::output(ckd::kWriteKeyData, buffer.area.first(buffer.length)));
}

bool DiskReader::endOfVolume(bool /*forced*/) {
  if (dataEnded_) return false;
  DiskVolume& volume = dcb_.disk(volume_);
  readDiskUserLabels(dcb_, volume, label_, LabelGroup::Trailer);
  if (const auto end = std::exchange(endBeforeLastBlock_, std::nullopt); end && dcb_.task().warnsOfDamage())
    logWarning(
        fmt::format("{} on {} ends at TTR {}, before its last block; chkvol tells whether records lie hidden there",
                    label_.name, volume.name(), end->text()));
  const bool listed = volume_ + 1 < dcb_.jfcb().volumes.size();
  if (continuesElsewhere(volume, label_) || (listed && label_.dsorg == Dsorg::Direct && !label_.lastVolume)) {
    if (!listed)
      abend("637", Fault::NotMounted, "{} goes on from {} to another volume; mount that too", label_.name,
            volume.name());
    openVolume(volume_ + 1);
    return true;
  }
  atEnd_ = true;
  dataEnded_ = true;
  return false;
}

}  // namespace os360
