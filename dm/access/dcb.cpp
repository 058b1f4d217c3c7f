#include "dm/access/dcb.h"

#include "dm/job/allocation.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

OpenDcb::OpenDcb(Task& task, Dcb dcb, OpenMode mode)
    : task_(task),
      jfcb_(task.jfcb(dcb.ddname)),
      declared_(std::move(dcb)),
      mode_(mode),
      attributes_(declared_.attributes) {
  attributes_.merge(jfcb_.dcb);
}

void OpenDcb::merge(const DcbAttributes& label, std::uint32_t preferredBlock, std::uint32_t largestBlock) {
  attributes_.merge(label);
  format_ = attributes_.format().completed(preferredBlock);
  if (mode_ == OpenMode::Output) format_.validate(largestBlock);
}

DiskVolume& OpenDcb::disk(std::size_t index) const { return system().disk(jfcb_.volumes.at(index)); }

DataSetLabel OpenDcb::openLabel(std::size_t index) const {
  DiskVolume& volume = disk(index);
  DataSetLabel label = volume.vtoc().obtain(jfcb_.dsname);
  label.requireUsable();
  if (jfcb_.created) return label;  // Its creator needs neither password nor expiry.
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
  const std::lock_guard lock(task.mutex_);
  task.open_.push_back(this);
}

AccessMethod::~AccessMethod() { leaveTask(); }

bool AccessMethod::leaveTask() {
  if (!std::exchange(open_, false)) return false;
  const std::lock_guard lock(dcb_.task().mutex_);
  std::erase(dcb_.task().open_, this);
  return true;
}

void AccessMethod::close() {
  if (!open_) return;
  try {
    quiesce();
    std::optional<Transaction> transaction;
    if (dcb_.mode() != OpenMode::Input) transaction.emplace(dcb_.system().media());
    finish();
    if (transaction) transaction->commit();
  } catch (...) {
    leaveTask();
    throw;
  }
  leaveTask();
}

void AccessMethod::abandon() {
  if (leaveTask()) quiesce();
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

Ios& AccessMethod::ios() const { return dcb_.system().ios(); }

}  // namespace os360
