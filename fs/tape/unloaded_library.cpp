#include "fs/tape/unloaded_library.h"

#include "dm/access/qsam_reader.h"
#include "dm/transfer/transfer.h"
#include "dm/transfer/unload_reader.h"

namespace os360 {

UnloadedLibrary::UnloadedLibrary(const TapeEntry& entry, UserId user) : system_(entry.site().system), dd_(entry.dd()) {
  dd_.ddname = "UNLOAD";
  dd_.dcb.recfm = kRecfmVS;
  Task task(system_, {user});
  QsamReader records(task, {task.allocate(dd_).ddname});
  const UnloadReader reader([&records] { return records.get(); });
  format_ = reader.format();
  entries_ = reader.entries();
}

std::shared_ptr<UnloadedLibrary> UnloadedLibrary::of(const TapeEntry& entry, UserId user) {
  entry.requireReadable(user);
  auto& cache = entry.site().tapes.unloads;
  const std::tuple key(entry.key(), entry.tape().changes(), entry.tape().epoch());
  auto library = cache.find(key);
  if (!library) {
    library = std::make_shared<UnloadedLibrary>(entry, user);
    cache.insert(key, library, 1);
  }
  return library;
}

const DirectoryEntry* UnloadedLibrary::find(Name8 name) const {
  const auto found = std::partition_point(entries_.begin(), entries_.end(),
                                          [name](const DirectoryEntry& each) { return each.name < name; });
  return found != entries_.end() && found->name == name ? &*found : nullptr;
}

MemberImage UnloadedLibrary::member(Name8 name, UserId user) {
  const std::lock_guard lock(mutex_);
  if (damage_) throw Error(*damage_);
  if (!members_) {
    try {
      const DataSetImage image = takeDataSet(system_, dd_, user);
      members_.emplace();
      for (const MemberImage& each : image.members) members_->emplace(each.entries.front().ttr, each);
    } catch (const Error& error) {
      if (error.fault() == Fault::Corrupt) damage_ = error;  // Or every member would cost another pass.
      throw;
    }
  }
  const DirectoryEntry* entry = find(name);
  const auto found = entry != nullptr ? members_->find(entry->ttr) : members_->end();
  if (found == members_->end()) fail(Fault::Corrupt, "the unloaded library lacks the data of member {}", name.text());
  MemberImage member = found->second;
  std::stable_partition(member.entries.begin(), member.entries.end(),
                        [name](const DirectoryEntry& each) { return each.name == name; });
  return member;
}

}  // namespace os360
