#pragma once

#include "fs/store/containers/data_set.h"

namespace os360 {

/// A name that is free for a data set on disk. Saving it makes a sequential one, or receives a whole one.
class NewDataSet : public Entry {
 public:
  /// Throws unless a data set may have that name.
  explicit NewDataSet(Place place);

  [[nodiscard]] std::optional<Place> place(Access& /*access*/) const override { return place_; }
  [[nodiscard]] bool exists(Access& /*access*/) const final { return false; }
  [[nodiscard]] SaveTarget saveTarget(Access& access, const View& view) const override;
  [[nodiscard]] bool absorbsPlainFile(Access& access) const final;
  std::shared_ptr<Entry> save(Change& change, const Save& save) final;
  std::shared_ptr<DataSet> receive(Change& change, const DataSetImage& image) final;

 protected:
  NewDataSet(ObjectId id, Place place) : Entry(std::move(id), place.volume), place_(std::move(place)) {}

 private:
  Place place_;
};

/// Allocates an empty data set as `dd` describes it, and catalogs it if the place says so.
std::shared_ptr<DataSet> allocateAt(Change& change, const Place& place, Dd dd);
/// The data set that an empty directory stands for, with the usual attributes.
std::shared_ptr<Entry> allocateDirectory(Change& change, const Place& place, Dsorg dsorg);

}  // namespace os360
