#pragma once

#include "dm/access/isam/isam_format.h"
#include "fs/tree/labeled_node.h"

namespace os360 {

/// An indexed sequential data set: a directory with a file for each key, and the unlisted .all.
class IndexedDirectory final : public LabeledNode<DirectoryNode> {
 public:
  using LabeledNode::LabeledNode;

  [[nodiscard]] std::optional<Child> lookup(const std::string& name, UserId user) const override;
  [[nodiscard]] std::vector<Listed> list(const std::string& after, UserId user) const override;
  [[nodiscard]] bool accepts(const std::string& name) const override;
  [[nodiscard]] Target target(const std::string& name, UserId user) const override;
  void store(const std::string& name, const Save& save) override;
  void remove(const Child& child, UserId user) override;
  void rename(const Child& child, DirectoryNode& to, const std::string& name, UserId user) override;
  [[nodiscard]] Xattrs xattrs() const override;
  void setXattr(const std::string& name, const std::string& value, UserId user) override;

  /// Loads it again from its own records, and returns a line that says what that did.
  std::string reorganise(UserId user);

 private:
  [[nodiscard]] IsamFormat format() const;
  [[nodiscard]] std::optional<Bytes> keyNamed(const std::string& name) const;
  void storeRecord(const std::string& name, const Save& save);
  void storeAll(const Save& save);
  void touchRecord(const std::string& name) const;
};

/// `given`, completed for a new indexed sequential data set that is to take inserts and deletions.
DcbAttributes withIndexedDefaults(DcbAttributes given, const DiskModel& model);

}  // namespace os360
