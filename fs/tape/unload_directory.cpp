#include "fs/tape/unload_directory.h"

#include "dm/library/ispf_statistics.h"
#include "fs/tape/unloaded_library.h"
#include "fs/tree/extensions.h"
#include "fs/tree/member_file.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// A member's records, spooled for as long as one reader needs them.
class MemberSource final : public RecordSource {
 public:
  MemberSource(const MemberImage& member, const Format& format) : format_(format.completed(kLargestBlock)) {
    os360::forEachRecord(member, format, [this](ByteView record) { records_.add(record); });
  }

  [[nodiscard]] Format format() const override { return format_; }
  std::optional<ByteView> next() override {
    return records_.read(position_, record_) ? std::optional<ByteView>(record_) : std::nullopt;
  }
  [[nodiscard]] Bytes mark() const override {
    Bytes mark(sizeof position_);
    putNumber(mark, 0, mark.size(), position_);
    return mark;
  }
  void resume(ByteView mark) override { position_ = getNumber(mark, 0, mark.size()); }

 private:
  Format format_;
  RecordSpool records_;
  std::uint64_t position_ = 0;
  Bytes record_;
};

class UnloadedMember final : public TapeNode<FileNode> {
 public:
  UnloadedMember(View view, TapeEntry library, const DirectoryEntry& member, const Format& format)
      : TapeNode(view, std::move(library)), member_(member), format_(format) {}

  [[nodiscard]] std::string subject() const override { return entry().subject(member_.name.text()); }

  [[nodiscard]] std::time_t modified() const override {
    const auto statistics = IspfStatistics::of(member_);
    return statistics ? statistics->changeTime() : entry().modified();
  }

  [[nodiscard]] Xattrs xattrs() const override {
    Xattrs all = entry().xattrs(Dsorg::Partitioned, format_);
    for (auto& more : entryXattrs(member_)) all.push_back(std::move(more));
    return all;
  }

  [[nodiscard]] RecordOpener records(UserId user) const override {
    return [library = entry(), name = member_.name, user] {
      const auto unloaded = UnloadedLibrary::of(library, user);
      return std::make_unique<MemberSource>(unloaded->member(name, user), unloaded->format());
    };
  }

  [[nodiscard]] Origin origin(UserId user) const override {
    Origin origin = FileNode::origin(user);  // NOLINT(bugprone-parent-virtual-call)
    origin.member = UnloadedLibrary::of(entry(), user)->member(member_.name, user);
    return origin;
  }

 private:
  DirectoryEntry member_;
  Format format_;
};

class UnloadDirectory final : public TapeNode<DirectoryNode> {
 public:
  using TapeNode::TapeNode;

  [[nodiscard]] Xattrs xattrs() const override {
    if (guarded()) return entry().xattrs(Dsorg::Partitioned, {});
    return entry().xattrs(Dsorg::Partitioned, UnloadedLibrary::of(entry(), {})->format());
  }

  [[nodiscard]] std::optional<Child> lookup(const std::string& name, UserId user) const override {
    const auto library = UnloadedLibrary::of(entry(), user);
    const std::string ending = suffix(*library);
    const bool suffixed = upperCase(name).ends_with(upperCase(ending));
    const auto member = Name8::parse(name.substr(0, name.size() - (suffixed ? ending.size() : 0)));
    const DirectoryEntry* found = member ? library->find(*member) : nullptr;
    if (found == nullptr) return std::nullopt;
    return Child{found->name.text() + ending,
                 std::make_shared<UnloadedMember>(view(), entry(), *found, library->format())};
  }

  [[nodiscard]] std::vector<Listed> list(const std::string& after, UserId user) const override {
    std::vector<Listed> names;
    if (!after.empty()) return names;
    const auto library = UnloadedLibrary::of(entry(), user);
    const std::string ending = suffix(*library);
    for (const DirectoryEntry& each : library->entries()) names.push_back({each.name.text() + ending});
    return names;
  }

  [[nodiscard]] Target target(const std::string& /*name*/, UserId /*user*/) const override { refuseChange(); }
  void remove(const Child& /*child*/, UserId /*user*/) override { refuseChange(); }

 private:
  [[nodiscard]] std::string suffix(const UnloadedLibrary& library) const {
    return std::string(
        site().options.extensions ? memberSuffix(entry().ref().dsname, !library.format().recfm.undefined()) : "");
  }
  [[noreturn]] static void refuseChange() {
    fail(
        Fault::ReadOnly,
        "an unloaded library is read-only; copy it to a disk to change it, or replace or remove it whole under .xmit/");
  }
};

}  // namespace

std::shared_ptr<DirectoryNode> unloadDirectory(View view, const TapeEntry& entry) {
  return std::make_shared<UnloadDirectory>(view, entry);
}

}  // namespace os360
