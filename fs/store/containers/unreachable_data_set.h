#pragma once

#include "fs/store/containers/data_set.h"

namespace os360 {

/// A catalog entry whose data set is not where it says, or not attached. It is listed, and says why when it is used.
class UnreachableDataSet final : public DataSet {
 public:
  UnreachableDataSet(Location location, Error reason)
      : DataSet(ObjectId::ofCatalogName(location.dsname), nullptr),
        location_(std::move(location)),
        reason_(std::move(reason)) {}

  [[nodiscard]] std::string dsname(Access& /*access*/) const override { return location_.dsname; }
  [[nodiscard]] Location location(Access& /*access*/) const override { throw Error(reason_); }
  [[nodiscard]] bool isCataloged(Access& /*access*/) const override { return true; }
  [[nodiscard]] Attributes attributes(Access& access) const override;
  /// An entry of a VSAM catalog can be renamed if none of its volumes has the data set.
  std::shared_ptr<Entry> moveTo(Change& change, const Destination& to, const View& view) override;
  // Nothing is kept of it, since the data set may turn up without a change to the catalog.
  [[nodiscard]] bool isLive() const override { return true; }
  void requireReadable(Access& /*access*/) const override { throw Error(reason_); }
  [[nodiscard]] SaveTarget saveTarget(Access& /*access*/, const View& /*view*/) const override { throw Error(reason_); }

 private:
  /// Only the entry goes, and not even that while a volume that may hold a part is missing.
  void scratch(Change& change) override;
  void requireOnlyRecords(Access& /*access*/) const override { throw Error(reason_); }

  Location location_;
  Error reason_;
};

}  // namespace os360
