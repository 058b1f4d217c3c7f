#pragma once

#include "fs/store/containers/disk_data_set.h"

namespace os360 {

/// A sequential data set on one disk or several.
class SequentialDataSet : public DiskDataSet {
 public:
  using DiskDataSet::DiskDataSet;

  [[nodiscard]] RecordOpener records(Access& access) const override;
  [[nodiscard]] Attributes carriedAttributes(Access& access) const override;
  [[nodiscard]] bool absorbsPlainFile(Access& access) const override;

 protected:
  [[nodiscard]] bool isEmpty(Access& access) const override { return !records(access)()->next(); }
  void addToLegacy(Access& access, Legacy& legacy) const override;
  [[nodiscard]] SaveTarget recordTarget(Access& access) const override;
  void saveRecords(Change& change, const Save& save) override;
};

/// Writes the data set that `dd` names, whose volumes the change includes. Returns how many of them it used.
std::size_t writeSequential(Change& change, Dd dd, const Format& format, const ParsedRecords& records);

}  // namespace os360
