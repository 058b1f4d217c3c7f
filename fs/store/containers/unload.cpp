#include "fs/store/containers/unload.h"

#include "dm/access/qsam_reader.h"
#include "dm/library/ispf_statistics.h"
#include "dm/transfer/transfer.h"
#include "dm/transfer/unload_reader.h"
#include "fs/store/containers/member.h"
#include "fs/store/store.h"

namespace os360 {

/// An unload's directory, and from the first use of a member all members, which are spooled in one pass because
/// nothing says where on the tape each lies. Thread-safe.
class UnloadedLibrary final : public Unpacked {
 public:
  UnloadedLibrary(System& system, Dd dd, UserId user) : system_(system), dd_(std::move(dd)) {
    dd_.ddname = "UNLOAD";
    dd_.dcb.recfm = kRecfmVS;
    Task task(system_, {user});
    QsamReader records(task, {task.allocate(dd_).ddname});
    const UnloadReader reader([&records] { return records.get(); });
    format = reader.format();
    entries = reader.entries();
  }

  /// The member, with `entry` as its first.
  MemberImage member(const DirectoryEntry& entry, UserId user) {
    const Lock lock(mutex_);
    if (damage_) throw Error(*damage_);
    try {
      if (!members_) members_ = takeDataSet(system_, dd_, user).members;
    } catch (const Error& error) {
      if (error.fault() == Fault::Corrupt) damage_ = error;  // Or every member would cost another pass.
      throw;
    }
    for (std::size_t index = byAddress_.size(); index < members_->size(); ++index)
      byAddress_.emplace((*members_)[index].entries.front().ttr, index);
    const auto found = byAddress_.find(entry.ttr);
    if (found == byAddress_.end())
      fail(Fault::Corrupt, "the unloaded library lacks the data of member {}", entry.name.text());
    MemberImage member = (*members_)[found->second];
    std::stable_partition(member.entries.begin(), member.entries.end(),
                          [&](const DirectoryEntry& each) { return each.name == entry.name; });
    return member;
  }

  Format format;
  std::vector<DirectoryEntry> entries;  ///< In order of name.

 private:
  System& system_;
  Dd dd_;
  Mutex mutex_;
  std::optional<std::vector<MemberImage>> members_ OS360_GUARDED_BY(mutex_);
  std::map<Ttr, std::size_t> byAddress_ OS360_GUARDED_BY(mutex_);
  std::optional<Error> damage_ OS360_GUARDED_BY(mutex_);
};

namespace {

[[noreturn]] void refuseChange() {
  fail(Fault::ReadOnly,
       "an unloaded library is read-only; copy it to a disk to change it, or replace or remove it whole under .xmit/");
}

class UnloadedMember final : public Entry {
 public:
  UnloadedMember(std::shared_ptr<const Unload> unload, const DirectoryEntry& entry)
      : Entry(unload->id().child(entry.name.text()), unload->volume()), unload_(std::move(unload)), entry_(entry) {}

  VolumeLocks::Volumes holdVolumes(Access& access) const override { return unload_->holdVolumes(access); }
  void requireReadable(Access& access) const override { unload_->requireReadable(access); }

  [[nodiscard]] Status status(Access& access) const override {
    Status status = unload_->status(access);
    if (const auto statistics = IspfStatistics::of(entry_)) status.modified = statistics->changeTime();
    status.writable = false;
    return status;
  }

  [[nodiscard]] Attributes attributes(Access& access) const override {
    Attributes all = unload_->attributesAs(access, Dsorg::Partitioned, unload_->library(access)->format);
    std::ranges::move(attributesOf(entry_), std::back_inserter(all));
    return all;
  }

  [[nodiscard]] Attributes carriedAttributes(Access& access) const override {
    const auto library = unload_->library(access);
    return carriedBy(library->format.recfm.undefined() ? records(access) : nullptr,
                     library->member(entry_, access.user()));
  }

  [[nodiscard]] RecordOpener records(Access& access) const override {
    const auto library = unload_->library(access);
    return [member = library->member(entry_, access.user()), format = library->format] {
      RecordSpool records;
      forEachRecord(member, format, [&records](ByteView record) { records.add(record); });
      return spooledRecords(format.completed(kLargestBlock), records);
    };
  }

  [[nodiscard]] Origin origin(Access& access, const View& view) const override {
    Origin origin = Entry::origin(access, view);
    origin.member = unload_->library(access)->member(entry_, access.user());
    return origin;
  }

  [[nodiscard]] SaveTarget saveTarget(Access& /*access*/, const View& /*view*/) const override { refuseChange(); }
  void remove(Change& /*change*/) override { refuseChange(); }

 private:
  std::shared_ptr<const Unload> unload_;
  DirectoryEntry entry_;
};

}  // namespace

std::shared_ptr<UnloadedLibrary> Unload::library(Access& access) const {
  requireReadable(access);
  holdVolumes(access);
  return std::static_pointer_cast<UnloadedLibrary>(access.store().unpacked(
      access, id(), [&] { return std::make_shared<UnloadedLibrary>(access.system(), dd(access), access.user()); }));
}

Attributes Unload::attributes(Access& access) const {
  return attributesAs(access, Dsorg::Partitioned, status(access).guarded() ? Format() : library(access)->format);
}

SaveTarget Unload::saveTarget(Access& access, const View& view) const {
  if (!view.showsWholeDataSets()) fail(Fault::IsDirectory, "it is an unloaded library; replace it under .xmit/");
  return TapeFileEntry::saveTarget(access, view);
}

Container::Naming Unload::naming(Access& access) const {
  return {Naming::Kind::Members, dsname(access), !library(access)->format.recfm.undefined()};
}

std::vector<DirectoryEntry> Unload::directoryEntries(Access& access) const { return library(access)->entries; }

std::optional<Container::Child> Unload::find(Access& access, const std::string& name) const {
  const auto unloaded = library(access);
  const auto member = Name8::parse(name);
  if (!member) return std::nullopt;
  const auto found = std::ranges::lower_bound(unloaded->entries, *member, {}, &DirectoryEntry::name);
  if (found == unloaded->entries.end() || found->name != *member) return std::nullopt;
  access.store().oddNames.note(*member);
  return Child{member->text(),
               std::make_shared<UnloadedMember>(std::shared_ptr<const Unload>(shared_from_this(), this), *found)};
}

std::vector<Container::Listed> Unload::list(Access& access, const std::string& after) const {
  std::vector<Listed> names;
  const auto unloaded = library(access);
  for (const DirectoryEntry& each : after.empty() ? std::span(unloaded->entries) : std::span<DirectoryEntry>())
    names.push_back({each.name.text()});
  return names;
}

Container::Child Unload::vacancy(Access& /*access*/, const std::string& /*name*/) const { refuseChange(); }

}  // namespace os360
