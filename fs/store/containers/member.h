#pragma once

#include "fs/store/containers/library.h"

namespace os360 {

/// A name in a library's directory: a member, an alias of one, or a name that is free for one.
class Member final : public Entry {
 public:
  Member(std::shared_ptr<const Library> library, Name8 name)
      : Entry(library->idOf(name), library->volume()), library_(std::move(library)), name_(name) {}

  [[nodiscard]] bool exists(Access& access) const override { return library_->entryOf(access, name_).has_value(); }
  [[nodiscard]] std::vector<ObjectId> aliases(Access& access) const override;
  [[nodiscard]] Status status(Access& access) const override;
  void requireSettled(Access& access) const override { library_->requireSettled(access); }
  void requireReadable(Access& access) const override { library_->requireReadable(access); }
  void requireWritePassword(Access& access) const override { library_->requireWritePassword(access); }
  [[nodiscard]] Attributes attributes(Access& access) const override;
  [[nodiscard]] Attributes carriedAttributes(Access& access) const override;
  void setAttribute(Change& change, const std::string& name, const std::string& value) override;
  void setModified(Change& change, std::time_t when) override;
  [[nodiscard]] RecordOpener records(Access& access) const override;
  [[nodiscard]] Origin origin(Access& access, const View& view) const override;
  [[nodiscard]] SaveTarget saveTarget(Access& access, const View& view) const override;
  std::shared_ptr<Entry> save(Change& change, const Save& save) override;
  std::shared_ptr<Entry> moveTo(Change& change, const Destination& to, const View& view) override;
  [[nodiscard]] bool absorbsPlainFile(Access& access) const override;
  void leaveLegacy(Change& change) const override { leaveLegacy(change, true); }
  void remove(Change& change) override;

 private:
  void leaveLegacy(Change& change, bool withAliases) const;
  void watchForOverwriting(Change& change) const;
  [[nodiscard]] DirectoryEntry entry(Access& access) const;

  std::shared_ptr<const Library> library_;
  Name8 name_;
};

/// The attributes that a directory entry gives its member.
Attributes attributesOf(const DirectoryEntry& entry);

}  // namespace os360
