#include "fs/posix/inode_table.h"

namespace os360 {

namespace {

/// A file's st_ino follows from its name, so that it outlasts each of the inodes that the name has in turn.
std::uint64_t serialOfFile(const Name& name) {
  const std::uint64_t mixed =
      std::hash<std::string>()(fmt::format("{}/{}", static_cast<std::uint64_t>(name.parent), name.name));
  return mixed >> 2U | std::uint64_t{1} << 62U;
}

}  // namespace

InodeTable::InodeTable(Node root) {
  Record& record = records_[InodeId::Root];
  static_cast<Inode&>(record) = {InodeId::Root, {}, 1, std::move(root), true};
}

void InodeTable::setKernel(KernelCaches* kernel) {
  const Lock lock(mutex_);
  kernel_ = kernel;
}

InodeTable::Record& InodeTable::at(InodeId id) {
  const auto found = records_.find(id);
  if (found == records_.end()) fail(Fault::Stale, "it is no longer known");
  return found->second;
}

Inode InodeTable::get(InodeId id) const {
  const Lock lock(mutex_);
  const auto found = records_.find(id);
  if (found == records_.end()) fail(Fault::Stale, "it is no longer known");
  Inode inode = found->second;
  if (!found->second.linked) inode.name.name.clear();
  return inode;
}

std::string InodeTable::pathOf(InodeId id) const {
  const Lock lock(mutex_);
  std::string path;
  for (auto found = records_.find(id); id != InodeId::Root; found = records_.find(id)) {
    if (found == records_.end()) return "a file that has gone";
    path.insert(0, found->second.name.name + (path.empty() ? "" : "/"));
    id = found->second.name.parent;
  }
  return path;
}

std::vector<InodeId> InodeTable::named(const Name& name) const {
  std::vector<InodeId> ids;
  for (auto [each, end] = byName_.equal_range(name); each != end; ++each) ids.push_back(each->second);
  return ids;
}

void InodeTable::link(Record& record, const Name& name) {
  ++at(name.parent).descendants;
  record.name = name;
  record.linked = true;
  byName_.emplace(name, record.id);
}

void InodeTable::unlink(Record& record) {
  if (!std::exchange(record.linked, false)) return;
  auto each = byName_.lower_bound(record.name);
  while (each->second != record.id) ++each;
  byName_.erase(each);
}

void InodeTable::makeCurrent(Record& record) {
  record.current = true;
  record.indexed.push_back(byObject_.emplace(record.node.entry->id(), record.id));
  if (record.node.catalogName) record.indexed.push_back(byObject_.emplace(*record.node.catalogName, record.id));
}

void InodeTable::unindex(Record& record) {
  record.current = false;
  for (const auto each : std::exchange(record.indexed, {})) byObject_.erase(each);
}

FileStatus InodeTable::enter(const Arrival& arrival) {
  const Lock lock(mutex_);
  FileStatus status = arrival.status;
  const bool directory = status.kind == NodeKind::Directory;
  const bool certain = arrival.node.entry && arrival.namesChanged == namesChanged_ && at(arrival.name.parent).current;
  const bool shared = certain && !arrival.solitary && !arrival.stage;
  Record* record = nullptr;
  for (const InodeId id : named(arrival.name)) {
    Record& each = at(id);
    if (each.node.kind == status.kind &&
        (directory || (arrival.stage ? each.stage == arrival.stage : shared && each.current && !each.solitary)))
      record = &each;
  }
  if (record == nullptr) {
    const InodeId id{++made_};
    record = &records_[id];
    static_cast<Inode&>(*record) = {id, {}, directory ? made_ : serialOfFile(arrival.name), arrival.node};
    record->solitary = !directory && !shared;
    link(*record, arrival.name);
  }
  if (!record->current && !record->stage && certain && !arrival.stage) {
    record->node = arrival.node;
    makeCurrent(*record);
  }
  if (record->readers == 0) {
    record->size = status.size;
    record->modified = status.modified;
    record->writable = status.writable;
  }
  ++record->lookups;
  status.id = record->id;
  status.serial = record->serial;
  status.statusLasts = status.statusLasts && record->current && !record->solitary;
  status.nameLasts = status.nameLasts && record->current && !record->solitary;
  record->nameIsCached = record->nameIsCached || status.nameLasts;
  return status;
}

void InodeTable::retain(InodeId id) {
  const Lock lock(mutex_);
  ++at(id).lookups;
}

void InodeTable::forget(InodeId id, std::uint64_t lookups) {
  const Lock lock(mutex_);
  const auto found = records_.find(id);
  if (found == records_.end()) return;
  found->second.lookups -= std::min(lookups, found->second.lookups);
  dropIfUnused(id);
}

void InodeTable::dropIfUnused(InodeId id) {
  while (id != InodeId::Root) {
    Record& record = at(id);
    if (record.lookups > 0 || record.descendants > 0 || record.readers > 0 || record.stageUsers > 0) return;
    unlink(record);
    unindex(record);
    const InodeId parent = record.name.parent;
    records_.erase(id);
    --at(id = parent).descendants;
  }
}

void InodeTable::rebind(InodeId id, const Node& node, std::uint64_t namesChanged) {
  const Lock lock(mutex_);
  Record& record = at(id);
  if (record.current || namesChanged != namesChanged_ || !at(record.name.parent).current) return;
  record.node = node;
  makeCurrent(record);
}

void InodeTable::unlink(const Name& name, const std::string& typed) {
  const Lock lock(mutex_);
  for (const InodeId id : named(name)) {
    retire(at(id));
    unlink(at(id));
  }
  if (kernel_ != nullptr) kernel_->spareName({name.parent, typed});
}

void InodeTable::rename(const Name& from, const Name& to, const std::string& typedFrom, const std::string& typedTo) {
  if (from != to) unlink(to, typedTo);
  const Lock lock(mutex_);
  for (const InodeId id : named(from)) {
    Record& record = at(id);
    retire(record);
    unlink(record);
    // If the kernel moves another spelling, its entry for this one stays behind, and must lead nowhere.
    if (typedFrom != from.name && from != to && record.node.kind != NodeKind::Directory && !record.stage) continue;
    link(record, to);
    if (record.node.kind != NodeKind::Directory) record.serial = serialOfFile(to);
    --at(from.parent).descendants;
    // The kernel moves its entry with the time that it had, under a spelling that no later change would know of.
    if (kernel_ != nullptr && (typedTo != to.name || record.readers > 0)) kernel_->dropName({to.parent, typedTo});
  }
  if (kernel_ != nullptr && from != to) kernel_->spareName({from.parent, typedFrom});
}

// Dropping a name takes its directory's lock, which a crash of the daemon can leave stuck. So that is done only where
// a call that comes by the old name could not be told from one that comes by a descriptor.
void InodeTable::makeKernelAsk(Record& record, bool evenByName) {
  if (kernel_ == nullptr) return;
  // An inode that the kernel lacks is on its way there, with the status that is now out of date.
  const bool dropped = record.solitary || kernel_->dropStatus(record.id);
  if (record.linked && (evenByName || !dropped) && std::exchange(record.nameIsCached, false))
    kernel_->dropName(record.name);
}

void InodeTable::retire(Record& record) {
  if (!record.current) return;
  unindex(record);
  makeKernelAsk(record, record.readers > 0);
  if (record.node.kind != NodeKind::Directory) return;
  ++namesChanged_;
  for (auto child = byName_.lower_bound({record.id, ""}); child != byName_.end() && child->first.parent == record.id;
       ++child)
    retire(at(child->second));
}

void InodeTable::retire(const std::vector<ObjectId>& affected, const std::vector<ObjectId>& reborn) {
  const Lock lock(mutex_);
  // Without asking, the kernel refuses to unlink what it remembers as a directory, though a file may have the name now.
  for (const ObjectId& id : reborn) {
    for (auto [each, end] = byObject_.equal_range(id); each != end; ++each) makeKernelAsk(at(each->second), true);
  }
  for (const ObjectId& id : affected) {
    if (id.isCatalogName()) ++namesChanged_;
    std::vector<std::pair<InodeId, bool>> found;
    forEachAffectedBy(byObject_, id, [&](auto each) { found.emplace_back(each->second, id.contains(each->first)); });
    for (const auto& [inode, inside] : found) {
      Record& record = at(inode);
      // A directory stays what it is when one of its entries changes.
      inside || record.node.kind != NodeKind::Directory ? retire(record) : makeKernelAsk(record, false);
    }
  }
  for (auto& [id, generation] : mapped_) {
    const std::uint64_t now = at(id).stage->generation();
    if (std::exchange(generation, now) != now && kernel_ != nullptr) kernel_->dropPages(id);
  }
}

void InodeTable::distrust(const ObjectId& id) {
  const Lock lock(mutex_);
  std::vector<InodeId> found;
  forEachAffectedBy(byObject_, id, [&found](auto each) { found.push_back(each->second); });
  for (const InodeId inode : found) makeKernelAsk(at(inode), at(inode).readers > 0);
}

std::optional<Inode> InodeTable::addReader(InodeId id, std::shared_ptr<const Version> version,
                                           const Entry::Status& status, bool lastTry) {
  const Lock lock(mutex_);
  Record& record = at(id);
  if (!record.current && !lastTry) return std::nullopt;
  Inode before = record;
  if (record.readers++ == 0) {
    record.size = version->content->size();
    record.modified = status.modified;
    record.writable = status.writable;
    record.version = std::move(version);
  }
  if (before.size != record.size) makeKernelAsk(record, false);
  record.everRead = true;
  return before;
}

void InodeTable::removeReader(InodeId id) {
  const Lock lock(mutex_);
  if (--at(id).readers == 0) at(id).version.reset();
  dropIfUnused(id);
}

bool InodeTable::isOpenOn(const Name& name, const Stage& stage) const {
  const Lock lock(mutex_);
  bool open = false;
  for (const InodeId id : named(name)) open = open || records_.at(id).stage.get() == &stage;
  return open;
}

bool InodeTable::claimForWriting(InodeId id, const Stage& stage, bool lastTry) {
  // Writers by one name share an inode, so that the kernel's locks work between them.
  const bool othersWrite = isOpenOn(get(id).name, stage);
  const Lock lock(mutex_);
  Record& record = at(id);
  if (record.stage.get() == &stage) return true;
  if (record.readers > 0 || (!lastTry && (record.nameIsCached || othersWrite || record.stage))) return false;
  unindex(record);
  makeKernelAsk(record, true);
  return true;
}

void InodeTable::addStageUser(InodeId id, std::shared_ptr<Stage> stage, std::shared_ptr<Writer> writer, bool mapped) {
  const Lock lock(mutex_);
  Record& record = at(id);
  ++record.stageUsers;
  if (mapped) mapped_.emplace(id, stage->generation());
  record.stage = std::move(stage);
  if (!record.writer || writer->id != WriterId{}) record.writer = std::move(writer);
}

void InodeTable::removeStageUser(InodeId id) {
  const Lock lock(mutex_);
  Record& record = at(id);
  if (--record.stageUsers > 0) return;
  mapped_.erase(id);
  if (justCreated_.erase(id) > 0 && kernel_ != nullptr) kernel_->dropStatus(id);
  record.stage.reset();
  record.writer.reset();
  dropIfUnused(id);
}

void InodeTable::stageChanged(const Stage& stage, std::optional<InodeId> except) {
  const Lock lock(mutex_);
  for (const auto& [id, generation] : mapped_) {
    if (id != except && at(id).stage.get() == &stage && kernel_ != nullptr) kernel_->dropPages(id);
  }
  std::erase_if(justCreated_, [&](InodeId id) {
    mutex_.assertHeld();
    if (at(id).stage.get() != &stage) return false;
    if (kernel_ != nullptr) kernel_->dropStatus(id);
    return true;
  });
}

void InodeTable::noteCreated(InodeId id) {
  const Lock lock(mutex_);
  justCreated_.insert(id);
}

}  // namespace os360
