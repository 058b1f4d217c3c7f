#pragma once

#include "fs/store/containers/sequential_data_set.h"

namespace os360 {

/// A direct data set, which is never text. A keyed block shows as one record, its key and then its data.
/// A save that keeps every length rewrites the changed blocks in place.
class DirectDataSet final : public SequentialDataSet {
 public:
  using SequentialDataSet::SequentialDataSet;

  [[nodiscard]] RecordOpener records(Access& access) const override;
  [[nodiscard]] const View& renderedBy(const View& view) const override { return view.untranslated(); }
  [[nodiscard]] Origin origin(Access& access, const View& view) const override;

 private:
  [[nodiscard]] SaveTarget recordTarget(Access& access) const override;
  void saveRecords(Change& change, const Save& given) override;
  [[nodiscard]] Format storedFormat(Access& access) const {
    return label(access).format.completed(disk().model().bestBlockSize());
  }
};

}  // namespace os360
