#include "fs/tree/indexed_files.h"

#include "fs/tree/labeled_node.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// A QISAM scan, whose marks are keys.
class ScanSource final : public RecordSource {
 public:
  ScanSource(System& system, const DataSetRef& ref, UserId user) : open_(system, ref, user, OpenMode::Input) {}

  [[nodiscard]] Format format() const override { return open_.isam.recordFormat().logical(); }
  std::optional<ByteView> next() override { return record_ = open_.isam.get(); }
  [[nodiscard]] Bytes mark() const override { return toBytes(open_.isam.recordFormat().keyOf(record_.value())); }
  void resume(ByteView mark) override {
    if (open_.isam.setLowerLimit(mark)) next();
  }

 private:
  OpenIndexed open_;
  std::optional<ByteView> record_;
};

class IndexedFile final : public LabeledNode<FileNode> {
 public:
  /// `open` is empty for .all.
  IndexedFile(Site& site, View view, const DataSetRef& ref, std::string name, RecordOpener open)
      : LabeledNode(site, view, ref), name_(std::move(name)), open_(std::move(open)) {}

  [[nodiscard]] std::string subject() const override { return Site::subjectOf(data().ref().dsname, name_); }
  [[nodiscard]] Xattrs xattrs() const override { return {}; }
  void setXattr(const std::string& name, const std::string& /*value*/, UserId /*user*/) override {
    fail(Fault::Unsupported, "user.{} belongs to the data set; set it on the directory", name);
  }
  [[nodiscard]] RecordOpener records(UserId user) const override {
    data().requireReadable(user);
    if (open_) return open_;
    return
        [&system = site().system, ref = data().ref(), user] { return std::make_unique<ScanSource>(system, ref, user); };
  }

 private:
  std::string name_;
  RecordOpener open_;
};

}  // namespace

std::string keyName(ByteView key) {
  const std::string name = keyText(key);
  return name.empty() ? "%40" : name;
}

Dcb OpenIndexed::declare(Task& task, const DataSetRef& ref) {
  return {task.allocate({.ddname = kDdname, .dsname = ref.dsname, .volumes = {ref.volumes.at(0)}}).ddname};
}

std::optional<Bytes> OpenIndexed::find(ByteView key) {
  Bytes area(isam.recordFormat().logical().lrecl);
  IsamDecb decb;
  decb.area = area;
  if (isam.read(decb, key) != Outcome::Done || isam.recordFormat().isDeleted(decb.data)) return std::nullopt;
  return toBytes(decb.data);
}

std::shared_ptr<FileNode> recordFile(Site& site, View view, const DataSetRef& ref, const IsamFormat& format,
                                     Bytes record) {
  std::string name = keyName(format.keyOf(record));
  return std::make_shared<IndexedFile>(
      site, view, ref, std::move(name),
      [logical = format.logical(), record = std::move(record)] { return recordsInMemory(logical, {record}); });
}

std::shared_ptr<FileNode> allRecordsFile(Site& site, View view, const DataSetRef& ref) {
  return std::make_shared<IndexedFile>(site, view, ref, kAllRecords, nullptr);
}

}  // namespace os360
