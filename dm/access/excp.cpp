#include "dm/access/excp.h"

#include "dm/access/disk/block_placement.h"
#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

Excp::Excp(Task& task, Dcb dcb, OpenMode mode) : AccessMethod(task, std::move(dcb), mode) {
  const Jfcb& jfcb = this->dcb().jfcb();
  if (jfcb.dummy || jfcb.next != nullptr)
    abend("013", Fault::Invalid, "EXCP needs one device, and {} is DUMMY or a concatenation", jfcb.ddname);
  Ucb& ucb = jfcb.device != nullptr ? *jfcb.device : task.system().volume(jfcb.volumes.at(0)).ucb();
  if (ucb.deviceClass == DeviceClass::Tape)
    abend("013", Fault::Unsupported,
          "nothing would keep a channel program inside one data set of tape {}; use BSAM and CNTRL", ucb.name);
  if (ucb.deviceClass == DeviceClass::Disk) label_ = this->dcb().openLabel(0);
  const std::uint32_t largest = label_ ? ucb.geometry.model->largestRecord : kLargestBlock;
  openDcb().merge(label_ ? label_->attributes() : DcbAttributes(), std::min(largest, kLargestBlock), largest);
  deb_ = this->dcb().makeDeb(ucb, label_ ? label_->extents : std::vector<Extent>());
  if (label_ && mode == OpenMode::Output) this->dcb().pending().hold(this->dcb().disk(0), *label_);
}

Excp::~Excp() { closeQuietly(); }

void Excp::execute(Iob& iob) {
  requireOpen();
  if (std::find(outstanding_.begin(), outstanding_.end(), &iob) != outstanding_.end())
    fail(Fault::Invalid, "the IOB is in use; WAIT for it first");
  iob.deb = &*deb_;
  ios().excp(iob);
  outstanding_.push_back(&iob);
}

Completion Excp::wait(Iob& iob) {
  if (std::erase(outstanding_, &iob) > 0) ios().wait(iob);
  return iob.ecb.code();
}

void Excp::setLastBlock(Ttr address) {
  if (!label_ || dcb().mode() != OpenMode::Output || label_->dsorg == Dsorg::Partitioned ||
      label_->dsorg == Dsorg::IndexedSequential)
    fail(Fault::Invalid, "only a sequential or direct data set that is open for output has its end set");
  static_cast<void>(deb_->trackAt(address.track));
  lastBlock_ = address;
}

void Excp::quiesce() {
  for (Iob* iob : std::exchange(outstanding_, {})) {
    if (deb_->ucb().deviceClass == DeviceClass::Line) ios().halt(*iob);  // It might wait for ever.
    ios().wait(*iob);
  }
}

void Excp::finish() {
  if (!label_ || !deb_->writable()) return;
  DiskVolume& volume = dcb().disk(0);
  dcb().system().directories().forget(volume, label_->name);
  if (!lastBlock_) return;
  const TrackIo io(ios(), *deb_, "CLOSE");
  label_->setAttributes(DcbAttributes::of(format()));
  BlockPlacement placement(volume.model(), *label_);
  placement.resumeAfter(io, *lastBlock_);
  io.eraseAfter(*lastBlock_);
  io.format(placement.endOfFile(deb_->tracks()));
  placement.noteIn(*label_);
  label_->lastVolume = true;
  dcb().pending().storeAtCommit(volume, *label_);
}

}  // namespace os360
