#include "fs/posix/metadata.h"

#include "dm/vtoc/space.h"

namespace os360 {

FileStatus Metadata::statusOf(Access& access, const Node& node) {
  const Entry& entry = *node.entry;
  FileStatus status{.kind = node.kind, .size = entry.linkTarget().size(), .modified = store_.openedAt};
  try {
    const Entry::Status own = entry.status(access);
    status.modified = own.modified;
    status.writable = own.writable;
    // What takes a password is left in none of the kernel's caches, which all users share.
    status.statusLasts = status.nameLasts = !own.guarded() && !entry.isLive();
    if (node.kind == NodeKind::File) status.size = store_.versionOf(access, entry, *node.view)->content->size();
  } catch (const Error& error) {
    // To tar, a file of size 0 would be an empty one.
    if (error.detail() == Error::Detail::Passing) throw;
    // What cannot be read is still listed, as empty; opening it gives the reason.
    if (error.fault() == Fault::Io || error.fault() == Fault::Denied) status.statusLasts = false;
  }
  return status;
}

FileStatus Metadata::statusOf(Stage& stage, const Writer& writer) {
  FileStatus status{.writable = true};
  try {
    status.size = stage.size(writer);
  } catch (const Error&) {
    // A data set that cannot be read can still be replaced.
  }
  const auto modified = stage.modified();
  status.modified = modified ? *modified : store_.read(writer.user, [&](Access& access) {
    const auto entry = store_.stages.entryOf(stage);
    return entry && entry->exists(access) ? entry->status(access).modified : std::time(nullptr);
  });
  return status;
}

std::optional<FileStatus> Metadata::lookup(const Caller& caller, const Name& name) {
  const auto secondTry = resolver_.secondTries.of(caller);
  resolver_.awaitCloses(caller, name);
  std::optional<Resolver::Found> found;
  auto status = store_.read(caller.user, [&](Access& access) -> std::optional<FileStatus> {
    InodeTable::Arrival arrival{.solitary = secondTry.has_value(), .namesChanged = resolver_.inodes.namesChanged()};
    found = resolver_.find(access, name);
    if (!found || found->stage) return std::nullopt;
    arrival.name = {name.parent, found->name};
    arrival.node = found->node;
    arrival.status = statusOf(access, found->node);
    arrival.status.nameLasts = arrival.status.nameLasts && found->lasting;
    if (found->node.kind == NodeKind::Directory) {
      arrival.solitary = false;
    } else if (secondTry && secondTry->writes) {
      const auto stage = store_.stages.find(found->node.entry->id());
      if (stage && resolver_.inodes.isOpenOn(arrival.name, *stage)) found->stage = stage;
      if (found->stage) return std::nullopt;
    }
    return resolver_.inodes.enter(arrival);
  });
  if (status || !found) return status;
  const auto& stage = found->stage;
  status = resolver_.inodes.enter({{name.parent, found->name},
                                   found->node,
                                   statusOf(*stage, *stage->openToRead(caller.user, *found->node.view)),
                                   stage});
  if (secondTry) resolver_.secondTries.grant(caller, status->id);
  return status;
}

FileStatus Metadata::status(const Caller& caller, InodeId id, bool justChanged) {
  resolver_.awaitCloses(resolver_.inodes.get(id));
  Inode inode = resolver_.inodes.get(id);
  const auto asOpened = [&inode] {
    return FileStatus{
        .kind = inode.node.kind, .size = inode.size, .modified = inode.modified, .writable = inode.writable};
  };
  FileStatus status = asOpened();
  if (inode.stage) {
    status = statusOf(*inode.stage, *inode.writer);
  } else if (inode.current || inode.readers == 0) {
    try {
      std::optional<Resolver::Found> found;
      store_.read(caller.user, [&](Access& access) {
        found = resolver_.resolve(access, id);
        inode = resolver_.inodes.get(id);
        if (!found->stage) status = inode.current || inode.readers == 0 ? statusOf(access, found->node) : asOpened();
      });
      if (found->stage) status = statusOf(*found->stage, *found->stage->openToRead(caller.user, *found->node.view));
    } catch (const Error& error) {
      // A caller who has just looked the name up, or has the file open, would not try again.
      inode = resolver_.inodes.get(id);
      if (error.fault() != Fault::Stale || !(justChanged || inode.solitary || inode.readers > 0)) throw;
      status = asOpened();
    }
  }
  status.id = id;
  status.serial = inode.serial;
  status.statusLasts = status.statusLasts && inode.current && !inode.solitary;
  return status;
}

std::string Metadata::readLink(const Caller& caller, InodeId id) {
  const Node node = store_.read(caller.user, [&](Access& access) { return resolver_.resolve(access, id).node; });
  if (node.kind != NodeKind::Link) fail(Fault::Invalid, "it is not a link");
  return node.entry->linkTarget();
}

Metadata::Subject Metadata::subjectOf(const Caller& caller, InodeId id, Intent intent) {
  const Inode inode = resolver_.inodes.get(id);
  resolver_.awaitCloses(inode);
  if (inode.stage) {
    auto entry = store_.stages.entryOf(*inode.stage);
    return entry && !store_.stages.isUnsaved(*inode.stage) ? Subject{nullptr, std::move(entry)} : Subject{inode.stage};
  }
  return store_.read(caller.user, [&](Access& access) {
    const Resolver::Found found = resolver_.resolve(access, id);
    if (found.temporary && intent == Intent::Write)
      resolver_.temporaries.requireAccess(access, *found.temporary, intent);
    if (found.stage && found.node.entry && intent == Intent::Write) found.node.entry->requireWritePassword(access);
    return found.stage ? Subject{found.stage} : Subject{nullptr, found.node.entry};
  });
}

void Metadata::setModified(const Caller& caller, InodeId id, std::time_t when) {
  const Subject subject = subjectOf(caller, id, Intent::Write);
  const auto own = resolver_.inodes.get(id).stage;
  if (subject.stage) subject.stage->setModified(when);
  if (subject.stage || (own && own->setModified(when))) return;
  Entry& entry = *subject.entry;
  store_.change(caller.user, [&](Change& change) {
    if (entry.volume() != nullptr) entry.volume()->requireWritableMembers();
    entry.requireWritePassword(change);
    if (entry.status(change).modified != when) entry.setModified(change, when);
    if (store_.notes.on(entry.id()).plain)
      change.editNotes(entry.id(), [](Notes& notes) {
        if (notes.plain) notes.plain->timeIsGiven = true;
      });
  });
  if (const auto stage = store_.stages.find(entry.id())) stage->setModified(when);
}

// No volume is held, since free space is out of date as soon as it is known.
SpaceUsage Metadata::space(InodeId id) {
  Inode inode = resolver_.inodes.get(id);
  if (!inode.node.entry) inode = resolver_.inodes.get(inode.name.parent);
  const Volume* only = inode.node.entry->volume();
  std::vector<DiskVolume*> disks = store_.system.disks();
  std::erase_if(disks, [only](const DiskVolume* disk) { return only != nullptr && disk != only; });
  SpaceUsage usage{disks.empty() ? kKibibyte : disks.front()->model().largestRecord};
  if (std::ranges::any_of(disks, [&](const DiskVolume* disk) { return disk->model().largestRecord != usage.unit; }))
    usage.unit = kKibibyte;
  for (DiskVolume* disk : disks) {
    const VtocContents vtoc = store_.read({}, [disk](Access& /*access*/) { return disk->vtoc().contents(); });
    usage.total += std::uint64_t{vtoc.usableTracks()} * disk->model().largestRecord / usage.unit;
    if (vtoc.whyNothingIsListed().empty())
      usage.free += std::uint64_t{totalTracks(vtoc.freeSpace())} * disk->model().largestRecord / usage.unit;
    usage.labels += vtoc.slots.size();
    usage.freeLabels += vtoc.freeSlots();
  }
  return usage;
}

}  // namespace os360
