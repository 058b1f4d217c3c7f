#include "dm/access/isam/isam_load.h"

#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

IsamFormat mergeIndexedFormat(OpenDcb& dcb, const IndexedDataSet& dataSet) {
  const DataSetLabel& label = dataSet.parts.front().label;
  DcbAttributes given = dcb.attributes();
  given.merge(label.attributes());
  const IsamFormat completed = completedFormat(given, dataSet.primeModel());
  given.merge(DcbAttributes::of(completed));
  given.rkp = completed.rkp;
  dcb.merge(given, completed.blksize, kLargestBlock);
  return {dcb.format(), dcb.attributes().rkp.value_or(0), dcb.attributes().optcd.value_or(0)};
}

IndexedDataSet asMerged(IndexedDataSet dataSet, const OpenDcb& dcb, const IsamFormat& format) {
  dataSet.format = format;
  dataSet.state.cylofl = dcb.attributes().cylofl.value_or(dataSet.state.cylofl);
  dataSet.state.ntm = dcb.attributes().ntm.value_or(dataSet.state.ntm);
  return dataSet;
}

IsamLoad::IsamLoad(Task& task, Dcb dcb) : AccessMethod(task, std::move(dcb), OpenMode::Output), shared_(this->dcb()) {
  SharedDataSet::Change change(shared_);
  const auto dataSet = shared_.current();
  const IsamFormat format = mergeIndexedFormat(openDcb(), *dataSet);
  for (const auto& [volume, label] : dataSet->parts) this->dcb().pending().hold(*volume, label);
  if (this->dcb().jfcb().status == Status::Mod && dataSet->state.hasRecords()) {
    if (format != dataSet->format || format.rkp != dataSet->format.rkp)
      abend("03B", Fault::Invalid, "a resumed load cannot change the attributes of {}", dataSet->name());
    loader_.emplace(*dataSet, Loader::Start::AfterLastRecord);
  } else {
    loader_.emplace(asMerged(*dataSet, this->dcb(), format), Loader::Start::Afresh, Loader::Labels::AtFinish);
  }
  change.commit();
}

IsamLoad::~IsamLoad() { closeQuietly(); }

void IsamLoad::put(ByteView record) {
  requireOpen();
  if (!loader_->put(record))
    abend("031", Fault::NoSpace, "the prime area of {} is full; allocate more cylinders", dcb().jfcb().dsname);
}

void IsamLoad::finish() {
  SharedDataSet::Change change(shared_);
  loader_->finish();
  dcb().pending().commit();
  change.commit();
}

}  // namespace os360
