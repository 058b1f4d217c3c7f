#pragma once

#include "fs/tape/tape_entry.h"

namespace os360 {

/// A sequential data set on tape; in .xmit, any data set on tape.
class TapeDataSetFile final : public TapeNode<DataSetFile> {
 public:
  using TapeNode::TapeNode;

  /// Writes `save` as the data set that `dd` names, in `format` if that is given.
  static void write(Site& site, TapeVolume& tape, Dd dd, const Save& save,
                    const std::optional<Format>& format = std::nullopt, const std::vector<std::uint32_t>& lengths = {});

  [[nodiscard]] bool writable() const override;
  [[nodiscard]] Xattrs xattrs() const override { return entry().xattrs(Dsorg::Sequential, entry().format()); }
  /// Says how to read a file whose labels do not, or sets the format of an empty last data set.
  void setXattr(const std::string& name, const std::string& value, UserId user) override;
  [[nodiscard]] RecordOpener records(UserId user) const override;
  [[nodiscard]] std::shared_ptr<Content> content(UserId user) const override;
  [[nodiscard]] DirectoryNode::Target target(UserId user) const override;
  void replace(const Save& save) override;

 private:
  [[nodiscard]] bool labelGivesFormat() const;
  [[nodiscard]] Dd replacingDd() const;
};

}  // namespace os360
