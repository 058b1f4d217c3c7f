#pragma once

#include "dm/transfer/data_set_image.h"
#include "fs/tree/labeled_node.h"

namespace os360 {

/// A disk data set in the .xmit view.
class XmitFile final : public LabeledNode<DataSetFile> {
 public:
  using LabeledNode::LabeledNode;

  /// Makes a data set of what the XMIT file in `save` holds.
  static void create(Site& site, const Place& place, const Save& save);

  [[nodiscard]] std::shared_ptr<Content> content(UserId user) const override;
  [[nodiscard]] DirectoryNode::Target target(UserId user) const override;
  /// The data set takes the organisation and the format of the one received.
  void replace(const Save& save) override;
};

/// The XMIT file of the data set that `dd` names.
std::shared_ptr<Content> xmitContent(Site& site, const Dd& dd, UserId user);
/// The data set in a save under .xmit.
DataSetImage imageIn(const Save& save);

}  // namespace os360
