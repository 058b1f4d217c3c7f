#include "fs/tree/labeled_node.h"

#include "dm/job/allocation.h"
#include "fs/tape/tape_entry.h"
#include "fs/tree/direct_file.h"
#include "fs/tree/indexed_directory.h"
#include "fs/tree/library_directory.h"
#include "fs/tree/sequential_file.h"
#include "fs/tree/xmit_file.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// Shows in listings, and says what is wrong when used.
class UnreadableFile final : public DataSetFile {
 public:
  UnreadableFile(Site& site, View view, DataSetRef ref, Error reason)
      : DataSetFile(site, view), ref_(std::move(ref)), reason_(std::move(reason)) {}

  [[nodiscard]] std::string subject() const override { return Site::subjectOf(ref_.dsname); }
  [[nodiscard]] std::optional<DataSetRef> dataSet() const override { return ref_; }
  [[nodiscard]] Xattrs xattrs() const override {
    auto* disk =
        ref_.volumes.empty() ? nullptr : dynamic_cast<DiskVolume*>(site().system.findVolume(ref_.volumes.front()));
    if (disk != nullptr && disk->vtoc().find(ref_.dsname)) return LabeledDataSet(site(), ref_).xattrs();
    return {{"dsname", ref_.dsname}, {"volser", join(ref_.volumes, ",")}};
  }
  [[nodiscard]] RecordOpener records(UserId /*user*/) const override { throw Error(reason_); }
  [[nodiscard]] DirectoryNode::Target target(UserId /*user*/) const override { throw Error(reason_); }
  void replace(const Save& /*save*/) override { throw Error(reason_); }

 private:
  DataSetRef ref_;
  Error reason_;
};

}  // namespace

Format adjustedFormat(const Format& before, const DcbAttributes& given, std::uint32_t preferredBlock,
                      std::uint32_t largestBlock) {
  DcbAttributes merged = given;
  merged.merge(DcbAttributes::of(before));
  Format format = merged.format();
  if (given.recfm && !format.recfm.undefined() && format.lrecl == 0) format.lrecl = 80;
  if (given.recfm && format.recfm.variable() && !before.recfm.variable()) format.lrecl += kDescriptorSize;
  if (given.recfm && format.recfm.undefined()) format.lrecl = 0;
  if (given.recfm || given.lrecl) format.blksize = 0;
  format = format.completed(preferredBlock);
  format.validate(largestBlock);
  return format;
}

void setFormatXattr(DcbAttributes& attributes, const std::string& name, const std::string& value) {
  if (!attributes.set(upperCase(name), value)) fail(Fault::Unsupported, "user.{} cannot be set", name);
}

std::vector<std::string> LabeledDataSet::volumes() const {
  return ref_.volumes.size() > 1 ? ref_.volumes : volumesOf(disk_, label());
}

std::time_t LabeledDataSet::modified(const std::string& subject) const {
  const auto saved = site_.modified.find(subject);
  return saved != site_.modified.end() ? saved->second : label().created.time();
}

Xattrs LabeledDataSet::xattrs() const {
  const DataSetLabel current = label();
  const Geometry& geometry = disk_.geometry();
  std::vector<std::string> names = ref_.volumes;
  try {
    names = volumes();
  } catch (const Error&) {
    // The volume that is here is still worth naming.
  }
  return {
      {"dsorg", std::string(dsorgText(current.dsorg))},
      {"recfm", current.format.recfm.text()},
      {"lrecl", std::to_string(current.format.lrecl)},
      {"blksize", std::to_string(current.format.blksize)},
      {"keylen", std::to_string(current.format.keylen)},
      {"rkp", std::to_string(current.rkp)},
      {"dsname", ref_.dsname},
      {"volser", join(names, ",")},
      {"space", fmt::format("TRK,{},{}", totalTracks(current.extents, geometry), current.secondaryTracks(geometry))},
      {"extents", std::to_string(current.extents.size())},
      {"created", current.created.text()},
      {"expires", current.expires.expiryText()}};
}

void LabeledDataSet::editLabels(const std::function<void(DataSetLabel&)>& edit) const {
  site_.touch(ref_.dsname);
  for (const std::string& name : volumes()) {
    Vtoc& vtoc = site_.system.disk(name).vtoc();
    auto part = vtoc.find(ref_.dsname);
    if (!part) continue;
    edit(*part);
    vtoc.store(*part);
  }
}

void LabeledDataSet::setXattr(const std::string& name, const std::string& value, UserId user,
                              const std::function<bool()>& isEmpty) const {
  const DataSetLabel current = label();
  if (name == "expires") {
    current.requireUsable();
    site_.system.passwords().require(user, current, Intent::Write);
    editLabels([date = Date::parse(value)](DataSetLabel& part) { part.expires = date; });
    return;
  }
  DcbAttributes given;
  setFormatXattr(given, name, value);
  requireChangeable(disk_, current, user);
  if (!isEmpty()) fail(Fault::NotEmpty, "user.{} can be set only while the data set is empty", name);
  if (given.dsorg && (given.dsorg != Dsorg::Sequential || current.dsorg != Dsorg::None)) {
    fail(Fault::Invalid, "a {} data set cannot become {}; remove it and use dsutil alloc", dsorgText(current.dsorg),
         value);
  }
  const Format format =
      adjustedFormat(current.format, given, disk_.model().bestBlockSize(), disk_.model().largestRecord);
  editLabels([&](DataSetLabel& part) {
    part.setAttributes(given);
    part.format = format;
  });
  site_.guessedFormats.erase(ref_.dsname);
}

std::shared_ptr<Node> dataSetNode(Site& site, View view, const DataSetRef& ref) {
  try {
    if (ref.volumes.empty()) fail(Fault::Corrupt, "its catalog entry names no volume");
    if (auto* tape = dynamic_cast<TapeVolume*>(site.system.findVolume(ref.volumes.front())))
      return catalogedTapeNode(site, view, *tape, ref);
    const auto label = site.system.disk(ref.volumes.front()).vtoc().find(ref.dsname);
    // Not NotFound, which would tell the kernel that the entry itself has gone.
    if (!label)
      abend("213", Fault::Io, "it is catalogued on {}, whose VTOC does not have it; rm drops the entry",
            ref.volumes.front());
    label->requireUsable();
    if (view == View::Xmit) return std::make_shared<XmitFile>(site, view, ref);
    if (label->dsorg == Dsorg::Partitioned) return std::make_shared<LibraryDirectory>(site, view, ref);
    if (label->dsorg == Dsorg::IndexedSequential) return std::make_shared<IndexedDirectory>(site, view, ref);
    if (label->dsorg == Dsorg::Direct) return std::make_shared<DirectFile>(site, view, ref);
    return std::make_shared<SequentialFile>(site, view, ref);
  } catch (const Error& error) {
    return std::make_shared<UnreadableFile>(site, view, ref, error);
  }
}

}  // namespace os360
