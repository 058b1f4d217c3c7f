#pragma once

#include "fs/store/containers/catalog_entries.h"

namespace os360 {

class DiskDataSet;

/// A whole data set, on disk or tape. Removing or moving it keeps the catalog in step.
class DataSet : public Entry {
 public:
  using Entry::Entry;

  [[nodiscard]] DataSet* dataSet() final { return this; }
  [[nodiscard]] virtual DiskDataSet* onDisk() { return nullptr; }
  /// Null unless it is a VSAM cluster that can be read.
  [[nodiscard]] virtual const ClusterDefinition* cluster() const { return nullptr; }
  [[nodiscard]] virtual std::string dsname(Access& access) const = 0;
  /// With all its volumes, in order; throws Fault::NotMounted if one is missing.
  [[nodiscard]] virtual Location location(Access& access) const = 0;
  /// Whether the catalog has its name, and leads here.
  [[nodiscard]] virtual bool isCataloged(Access& access) const;

  /// Throws if its records and their format, or a library's members, are not all that there is to it.
  virtual void requireOnlyRecords(Access& access) const = 0;

  void remove(Change& change) final;
  /// Where the destination takes data sets, it arrives with everything that it has.
  std::shared_ptr<Entry> moveTo(Change& change, const Destination& to, const View& view) override;

 protected:
  /// Removes it from its volumes.
  virtual void scratch(Change& change) = 0;
  /// Takes it to `place`, and leaves the catalog alone. By default it goes through vacancy.receive().
  virtual std::shared_ptr<DataSet> carryTo(Change& change, const Place& place, Entry& vacancy);
  [[nodiscard]] Protection protection(Access& access) const { return status(access).protection; }
};

}  // namespace os360
