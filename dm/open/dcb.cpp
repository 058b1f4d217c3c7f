#include "dm/open/dcb.h"

#include "dm/job/allocation.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

namespace {

constexpr std::uint32_t kDefaultBuffers = 8;

/// Whether records that are stored as `other` come out right when read as `format`.
bool readsAs(const Format& format, const Format& other) {
  if (format.recfm.undefined() || !other.recfm.isSet()) return true;
  if (format.recfm.variable()) return other.recfm.variable() && (format.recfm.spanned() || !other.recfm.spanned());
  return other.recfm.fixed() && other.lrecl == format.lrecl;
}

}  // namespace

OpenDcb::OpenDcb(Task& task, Dcb dcb, OpenMode mode)
    : task_(task),
      jfcb_(&task.jfcb(dcb.ddname)),
      declared_(std::move(dcb)),
      mode_(mode),
      attributes_(declared_.attributes),
      pending_(std::make_shared<PendingOutput>(jfcb_->undoneByCaller && task.system().media().inTransaction())) {
  attributes_.merge(jfcb_->dcb);
}

void OpenDcb::merge(const DcbAttributes& label, std::uint32_t preferredBlock, std::uint32_t largestBlock) {
  if (merged_ && jfcb_->concatenated) {
    DcbAttributes own = jfcb_->dcb;
    own.merge(label);
    const Format other = own.format().completed(preferredBlock);
    if (own.recfm && !readsAs(format_, other))
      abend("001", Fault::Invalid, "{} is {} and cannot be concatenated to {}; read it through a DD of its own",
            jfcb_->dsname, other.text(), format_.text());
  }
  if (merged_ && task_.jfcb(declared_.ddname).next != nullptr) return;
  attributes_.merge(label);
  if (!std::exchange(merged_, true) && declared_.openExit) declared_.openExit(attributes_);
  format_ = attributes_.format().completed(preferredBlock);
  if (mode_ == OpenMode::Output) format_.validate(largestBlock);
}

DiskVolume& OpenDcb::disk(std::size_t index) const {
  if (jfcb_->volumes.empty()) abend("013", Fault::Invalid, "{} must be a data set on a disk", jfcb_->ddname);
  return system().disk(jfcb_->volumes.at(index));
}

DataSetLabel OpenDcb::openLabel(std::size_t index) const {
  if (jfcb_->cluster) abend("013", Fault::Invalid, "{} is a VSAM cluster; open it with Vsam", jfcb_->dsname);
  DiskVolume& volume = disk(index);
  DataSetLabel label = volume.vtoc().obtain(jfcb_->dsname);
  label.requireUsable();
  if (mode_ != OpenMode::Input && label.dsorg != Dsorg::Partitioned) pending_->requireAlone(volume, label.name);
  if (jfcb_->created) return label;  // Its creator needs neither password nor expiry.
  if (mode_ == OpenMode::Input) {
    system().passwords().require(task_.user(), label, Intent::Read);
  } else {
    requireChangeable(volume, label, task_.user());
  }
  return label;
}

Deb OpenDcb::makeDeb(Ucb& ucb, std::vector<Extent> extents) const {
  return {ucb, std::move(extents), mode_ == OpenMode::Input ? Deb::Rights::Input : Deb::Rights::Output, &task_,
          task_.priority()};
}

AccessMethod::AccessMethod(Task& task, Dcb dcb, OpenMode mode) : dcb_(task, std::move(dcb), mode) {
  task.noteOpened({this, [this] { close(); }, [this] { abandon(); }});
}

AccessMethod::~AccessMethod() { leaveTask(); }

bool AccessMethod::leaveTask() {
  if (!std::exchange(open_, false)) return false;
  dcb_.task().noteClosed(this);
  return true;
}

void AccessMethod::close() {
  if (!open_) return;
  try {
    quiesce();
    std::optional<Transaction> transaction;
    if (dcb_.mode() != OpenMode::Input) transaction.emplace(dcb_.system().media());
    finish();
    dcb_.pending().commit();
    if (transaction) transaction->commit();
  } catch (...) {
    dcb_.pending().discard();
    leaveTask();
    throw;
  }
  leaveTask();
}

void AccessMethod::abandon() {
  if (!leaveTask()) return;
  quiesce();
  dcb_.pending().discard();
}

void AccessMethod::closeQuietly() noexcept {
  try {
    if (std::uncaught_exceptions() > exceptionsAtOpen_) abandon();
    close();
  } catch (const std::exception& error) {
    logWarning(fmt::format("cannot close {}: {}", dcb_.declared().ddname, error.what()));
  }
}

void AccessMethod::requireOpen() const {
  if (!open_) fail(Fault::Invalid, "the DCB for {} is closed", dcb_.declared().ddname);
}

BufferPool& AccessMethod::pool() {
  const Lock lock(poolMutex_);
  if (!pool_) pool_ = dcb_.declared().pool;
  const DcbAttributes& attributes = dcb_.attributes();
  if (!pool_)
    pool_ = std::make_shared<BufferPool>(attributes.bufno.value_or(0) > 0 ? *attributes.bufno : kDefaultBuffers,
                                         attributes.bufl.value_or(format().blksize + format().keylen));
  return *pool_;
}

void AccessMethod::endOfData() const {
  if (dcb_.declared().endOfDataExit) dcb_.declared().endOfDataExit();
}

ErrorOption AccessMethod::errorOption(const Error& error) const {
  if (dcb_.declared().errorExit) return dcb_.declared().errorExit(error);
  return dcb_.attributes().eropt.value_or(ErrorOption::Abend);
}

Ios& AccessMethod::ios() const { return dcb_.system().ios(); }

}  // namespace os360
