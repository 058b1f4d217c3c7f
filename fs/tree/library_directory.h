#pragma once

#include "dm/library/librarian.h"
#include "fs/tree/labeled_node.h"

namespace os360 {

/// A partitioned data set: a directory of members.
class LibraryDirectory final : public LabeledNode<DirectoryNode> {
 public:
  using LabeledNode::LabeledNode;

  [[nodiscard]] std::optional<Child> lookup(const std::string& name, UserId user) const override;
  [[nodiscard]] std::vector<Listed> list(const std::string& after, UserId user) const override;
  [[nodiscard]] bool accepts(const std::string& name) const override;
  [[nodiscard]] Target target(const std::string& name, UserId user) const override;
  void store(const std::string& name, const Save& save) override;
  void remove(const Child& child, UserId user) override;
  void rename(const Child& child, DirectoryNode& to, const std::string& name, UserId user) override;
  void link(const Node& existing, const std::string& name, UserId user) override;

 private:
  [[nodiscard]] bool isEmpty(UserId user) const override { return list("", user).empty(); }
  [[nodiscard]] std::string_view suffix() const;
  [[nodiscard]] std::optional<Name8> memberName(std::string_view name) const;
  /// Throws unless a member has that name or may be given it.
  [[nodiscard]] Name8 writableName(const std::string& name) const;
};

/// A librarian that tells the site before it moves members.
Librarian librarianOf(Site& site, const LabeledDataSet& library, UserId user);

}  // namespace os360
