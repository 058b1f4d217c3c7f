#pragma once

#include "fs/tree/labeled_node.h"

namespace os360 {

/// A sequential data set on one disk or several.
class SequentialFile : public LabeledNode<DataSetFile> {
 public:
  using LabeledNode::LabeledNode;

  /// Makes a data set of `save`, on as many volumes as it takes if `place` names none.
  static void create(Site& site, const Place& place, const Save& save);

  [[nodiscard]] RecordOpener records(UserId user) const override;
  [[nodiscard]] DirectoryNode::Target target(UserId user) const override;
  void replace(const Save& save) override;

 protected:
  [[nodiscard]] bool isEmpty(UserId user) const override { return !records(user)()->next(); }
};

}  // namespace os360
