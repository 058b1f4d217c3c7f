#pragma once

#include "dm/access/isam/loader.h"
#include "dm/access/isam/sharing.h"

namespace os360 {

/// QISAM's load mode. With DISP=MOD it resumes after the last record; otherwise it replaces the content. Nobody else
/// may use the data set meanwhile.
class IsamLoad final : public AccessMethod {
 public:
  IsamLoad(Task& task, Dcb dcb);
  ~IsamLoad() override;

  /// PUT: keys must ascend. A record that is refused changes nothing, and the load may go on.
  void put(ByteView record);

 private:
  void finish() override;

  SharedDataSet shared_;
  std::optional<Loader> loader_;
};

/// Completes `dcb` from the labels, with FB 80 for what nobody gives, and returns the result.
IsamFormat mergeIndexedFormat(OpenDcb& dcb, const IndexedDataSet& dataSet);
/// `dataSet` with that format and the DCB's CYLOFL and NTM, ready for a Loader.
IndexedDataSet asMerged(IndexedDataSet dataSet, const OpenDcb& dcb, const IsamFormat& format);

}  // namespace os360
