#pragma once

#include "dm/library/librarian.h"
#include "fs/store/containers/disk_data_set.h"

namespace os360 {

/// A partitioned data set, which holds members.
class Library final : public DiskDataSet, public Container {
 public:
  using DiskDataSet::DiskDataSet;

  [[nodiscard]] Container* container() override { return this; }
  std::string tidy(Change& change) override;

  [[nodiscard]] Naming naming(Access& access) const override {
    return {Naming::Kind::Members, name(), !label(access).format.recfm.undefined()};
  }
  [[nodiscard]] std::vector<DirectoryEntry> directoryEntries(Access& access) const override {
    return directory(access)->entries();
  }
  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& name) const override;
  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override;
  [[nodiscard]] Child vacancy(Access& access, const std::string& name) const override;
  [[nodiscard]] Child vacancyForCopy(Access& access, const std::string& name) const override;
  std::string addAlias(Change& change, const Entry& existing, const std::string& name) override;

  [[nodiscard]] ObjectId idOf(Name8 member) const { return id().child(member.text()); }
  [[nodiscard]] std::optional<DirectoryEntry> entryOf(Access& access, Name8 member) const;
  [[nodiscard]] std::shared_ptr<Directory> directory(Access& access) const;
  /// The entries of a member and its aliases, with the one of that name first; none if there is no such member.
  [[nodiscard]] std::vector<DirectoryEntry> namesOf(Access& access, Name8 member) const;
  [[nodiscard]] MemberImage read(Access& access, Name8 member) const;
  /// Whether nobody has chosen its format, and no member but an empty one of that name depends on it.
  [[nodiscard]] bool takesFormatOf(Access& access, Name8 member) const;
  /// One that tells the change before it moves members. Throws unless the user may change the library.
  [[nodiscard]] Librarian librarian(Change& change) const;

 private:
  [[nodiscard]] bool isEmpty(Access& access) const override { return directory(access)->size() == 0; }
  void addToLegacy(Access& access, Legacy& legacy) const override;
  void awaitSettledDirectory(Access& access) const;
  [[nodiscard]] Child childFor(Name8 member) const;
};

}  // namespace os360
