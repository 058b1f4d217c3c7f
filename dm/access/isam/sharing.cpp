#include "dm/access/isam/sharing.h"

#include "dm/job/allocation.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

SharedDataSet::SharedDataSet(const OpenDcb& dcb) : dcb_(dcb) {
  static_cast<void>(dcb.openLabel(0));
  dataSet_ = readLabels();
  common_ = commonFor(*dataSet_);
  for (const IndexedPart& part : dataSet_->parts) {
    if (dcb.mode() != OpenMode::Input) part.volume->requireWritable();
  }
}

std::shared_ptr<SharedDataSet::Common> SharedDataSet::commonFor(const IndexedDataSet& dataSet) {
  static struct {
    Mutex mutex;
    std::map<std::pair<const Volume*, std::string>, std::weak_ptr<Common>> byName OS360_GUARDED_BY(mutex);
  } open;
  const Lock lock(open.mutex);
  std::erase_if(open.byName, [](const auto& each) { return each.second.expired(); });
  std::weak_ptr<Common>& known = open.byName[{&dataSet.firstVolume(), dataSet.name()}];
  std::shared_ptr<Common> common = known.lock();
  if (!common) known = common = std::make_shared<Common>();
  return common;
}

std::shared_ptr<const IndexedDataSet> SharedDataSet::readLabels() const {
  DiskVolume& volume = dcb_.disk(0);
  return std::make_shared<const IndexedDataSet>(
      volume, volume.vtoc().obtain(dcb_.jfcb().dsname),
      [this](Ucb& ucb, std::vector<Extent> extents) { return dcb_.makeDeb(ucb, std::move(extents)); });
}

std::uint64_t SharedDataSet::version() const {
  std::uint64_t sum = common_->version;
  for (const IndexedPart& part : dataSet_->parts) sum += part.volume->epoch();
  return sum;
}

std::shared_ptr<const IndexedDataSet> SharedDataSet::current() {
  const Lock lock(mutex_);
  if (dcb_.pending().writtenByOther(dataSet_->firstVolume(), dataSet_->name()))
    abend("03B", Fault::Corrupt, "the load of {} has not finished; close that first", dataSet_->name());
  if (const std::uint64_t now = version(); now != versionRead_) {
    dataSet_ = readLabels();
    versionRead_ = now;
  }
  return dataSet_;
}

SharedDataSet::Change::Change(SharedDataSet& shared)
    : shared_(shared), transaction_(std::in_place, shared.dcb_.system().media()) {
  lock_.emplace(shared.common_->mutex);
}

}  // namespace os360
