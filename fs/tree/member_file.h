#pragma once

#include "fs/tree/labeled_node.h"

namespace os360 {

/// A member of a partitioned data set, or an alias of one.
class MemberFile final : public LabeledNode<FileNode> {
 public:
  MemberFile(Site& site, View view, DataSetRef library, Name8 name)
      : LabeledNode(site, view, std::move(library)), name_(name) {}

  [[nodiscard]] DirectoryEntry entry() const;

  [[nodiscard]] std::string subject() const override { return Site::subjectOf(data().ref().dsname, name_.text()); }
  [[nodiscard]] std::time_t modified() const override;
  void setModified(std::time_t when, UserId user) override;
  [[nodiscard]] Xattrs xattrs() const override;
  void setXattr(const std::string& name, const std::string& value, UserId user) override;
  [[nodiscard]] RecordOpener records(UserId user) const override;
  [[nodiscard]] Origin origin(UserId user) const override;

 private:
  Name8 name_;
};

/// Takes a member out of its library, with `name` as its first entry and its other names after that.
MemberImage readMember(const LabeledDataSet& library, Name8 name, UserId user);

/// The attributes that a directory entry gives its member.
Xattrs entryXattrs(const DirectoryEntry& entry);

}  // namespace os360
