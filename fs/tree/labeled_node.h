#pragma once

#include "fs/tree/node.h"

namespace os360 {

/// A data set on disk, by its label on the first volume named.
class LabeledDataSet {
 public:
  LabeledDataSet(Site& site, DataSetRef ref)
      : site_(site), ref_(std::move(ref)), disk_(site.system.disk(ref_.volumes.at(0))) {}

  [[nodiscard]] const DataSetRef& ref() const { return ref_; }
  [[nodiscard]] DiskVolume& disk() const { return disk_; }
  [[nodiscard]] DataSetLabel label() const { return disk_.vtoc().obtain(ref_.dsname); }
  /// All its volumes, in order; throws Fault::NotMounted if one is missing.
  [[nodiscard]] std::vector<std::string> volumes() const;

  [[nodiscard]] bool guarded() const { return Passwords::protectionOf(label()) == Protection::ReadWrite; }
  void requireReadable(UserId user) const { site_.system.passwords().require(user, label(), Intent::Read); }
  [[nodiscard]] bool writable() const { return disk_.writable() && !label().expires.isUnexpired(); }
  /// When the mount last saved `subject`, or else the day that the data set was created.
  [[nodiscard]] std::time_t modified(const std::string& subject) const;
  [[nodiscard]] Xattrs xattrs() const;
  /// `isEmpty` is asked before the format is changed.
  void setXattr(const std::string& name, const std::string& value, UserId user,
                const std::function<bool()>& isEmpty) const;
  /// Rewrites its label on each of its volumes.
  void editLabels(const std::function<void(DataSetLabel&)>& edit) const;

 private:
  Site& site_;
  DataSetRef ref_;
  DiskVolume& disk_;
};

/// Sets a format attribute by its name as an xattr; throws Fault::Unsupported for any other name.
void setFormatXattr(DcbAttributes& attributes, const std::string& name, const std::string& value);

/// The format after one attribute has been set: the others give way where they no longer fit.
Format adjustedFormat(const Format& before, const DcbAttributes& given, std::uint32_t preferredBlock,
                      std::uint32_t largestBlock);

/// Gives `Base` the answers that follow from a data set's label.
template <typename Base>
class LabeledNode : public Base {
 public:
  LabeledNode(Site& site, View view, DataSetRef ref) : Base(site, view), data_(site, std::move(ref)) {}

  [[nodiscard]] std::string subject() const override { return Site::subjectOf(data_.ref().dsname); }
  [[nodiscard]] std::optional<DataSetRef> dataSet() const override { return data_.ref(); }
  [[nodiscard]] Volume* volume() const override { return &data_.disk(); }
  [[nodiscard]] bool writable() const override { return data_.writable(); }
  [[nodiscard]] bool guarded() const override { return data_.guarded(); }
  void requireReadable(UserId user) const override { data_.requireReadable(user); }
  [[nodiscard]] std::time_t modified() const override { return data_.modified(subject()); }
  [[nodiscard]] Xattrs xattrs() const override { return data_.xattrs(); }
  void setXattr(const std::string& name, const std::string& value, UserId user) override {
    data_.setXattr(name, value, user, [&] { return isEmpty(user); });
  }

 protected:
  /// Whether it holds nothing that a change of format would make unreadable.
  [[nodiscard]] virtual bool isEmpty(UserId /*user*/) const { return false; }
  [[nodiscard]] const LabeledDataSet& data() const { return data_; }

 private:
  LabeledDataSet data_;
};

/// A file that is a whole data set.
class DataSetFile : public FileNode {
 public:
  using FileNode::FileNode;
  /// Throws unless `user` may replace its content. The name is left empty.
  [[nodiscard]] virtual DirectoryNode::Target target(UserId user) const = 0;
  virtual void replace(const Save& save) = 0;
};

/// The node for a data set, by what its label says. One that cannot be read is a file that says why when opened.
std::shared_ptr<Node> dataSetNode(Site& site, View view, const DataSetRef& ref);

}  // namespace os360
