// Looking up, listing, and attributes.

#include "dm/vtoc/space.h"
#include "fs/vfs/filesystem.h"

namespace os360 {

namespace {

/// A creation that failed is gone, though its writer has not yet been released.
bool isVisible(const Inode& inode) {
  return inode.life == Inode::Life::Temporary ||
         (inode.stage && (inode.stage->pending() || inode.stage->state() == Stage::State::Clean));
}

}  // namespace

std::shared_ptr<Inode> Filesystem::findInMemory(Inode& parent, const std::string& name, UserId user) {
  auto inode = inodes_.child(parent, name);
  // Once a file is on the volume its directory finds it in any spelling; before that we must.
  if (!inode && unsaved_ > 0) {
    const auto directory = directoryOf(parent, user);
    try {
      if (directory->accepts(name)) inode = inodes_.child(parent, directory->target(name, user).name);
    } catch (const Error&) {
      return nullptr;  // Nothing can have been created under that name.
    }
  }
  return inode && inode->inMemory() && isVisible(*inode) ? inode : nullptr;
}

std::optional<DirectoryNode::Child> Filesystem::findStored(Inode& parent, const std::string& name, UserId user) {
  auto child = directoryOf(parent, user)->lookup(name, user);
  if (child && parent.hiddenNames.contains(child->name)) child.reset();
  return child;
}

std::optional<FileStatus> Filesystem::lookupLocked(const std::shared_ptr<Inode>& parent, const std::string& name,
                                                   UserId user) {
  const auto child = findStored(*parent, name, user);
  const auto inMemory = child ? nullptr : findInMemory(*parent, name, user);
  if (!child && !inMemory) return std::nullopt;
  const auto inode =
      inodes_.acquire(parent, child ? child->name : inMemory->name, child ? child->node->kind() : NodeKind::File);
  try {
    if (child && inode->life == Inode::Life::Stored) {
      const std::lock_guard lock(inode->mutex);
      if (!inode->node) inodes_.setSubject(*inode, child->node->subject());
      if (!inode->node) inode->node = child->node;
    }
    FileStatus status = statusOf(*inode, user);
    status.nameLasts = child && child->name == name && !nodeOf(*parent, user)->guarded();
    return status;
  } catch (...) {
    inodes_.forget(inode->id, 1);
    throw;
  }
}

std::optional<FileStatus> Filesystem::lookup(InodeId parent, const std::string& name, UserId user) {
  const Shared lock = shared();
  return lookupLocked(inodes_.get(parent), name, user);
}

FileStatus Filesystem::statusOf(Inode& inode, UserId user) {
  FileStatus status{inode.id, inode.serial, inode.kind};
  if (inode.stage && (inode.life != Inode::Life::Stored || inode.stage->pending() ||
                      (inode.cachedWriters > 0 && inode.stage->state() == Stage::State::Clean))) {
    status.size = inode.stage->size();
    const bool unchanged = inode.life == Inode::Life::Stored && !inode.stage->pending();
    status.modified = unchanged ? nodeOf(inode, user)->modified() : inode.stage->modified();
    status.writable = true;
    status.statusLasts = false;
    return status;
  }
  if (inode.life == Inode::Life::Detached && inode.readers > 0) {
    status.size = inode.content ? inode.content->size() : 0;
    status.modified = inode.modifiedAtOpen;
    status.statusLasts = false;
    return status;
  }
  const auto node = nodeOf(inode, user);
  status.writable = node->writable();
  status.statusLasts = !node->guarded() && !inode.stage;
  if (inode.kind == NodeKind::Link) status.size = std::static_pointer_cast<LinkNode>(node)->target().size();
  try {
    status.modified = node->modified();
    if (inode.kind == NodeKind::File && std::static_pointer_cast<FileNode>(node)->live()) status.statusLasts = false;
    if (inode.kind == NodeKind::File) status.size = contentOf(inode, user)->size();
  } catch (const Error& error) {
    // What cannot be read is still listed, as empty; opening it gives the reason.
    status.statusLasts = status.statusLasts && error.fault() != Fault::Io && error.fault() != Fault::Denied;
  }
  return status;
}

FileStatus Filesystem::status(InodeId id, UserId user) {
  const Shared lock = shared();
  return statusOf(*inodes_.get(id), user);
}

void Filesystem::setModified(InodeId id, std::time_t when, UserId user) {
  const Exclusive lock(*this);
  const auto inode = inodes_.get(id);
  if (inode->stage) inode->stage->setModified(when);
  if (inode->stage && (inode->life != Inode::Life::Stored || inode->stage->state() != Stage::State::Clean)) return;
  const auto node = nodeOf(*inode, user);
  if (node->volume() != nullptr) node->volume()->requireWritable();
  if (node->modified() == when) return;
  transact([&] { node->setModified(when, user); });
  for (const auto& other : inodes_.showing(node->subject())) {
    if (inode->kind == NodeKind::File) changedInodes_.push_back(other->id);
  }
}

std::string Filesystem::readLink(InodeId id, UserId user) {
  const Shared lock = shared();
  const auto link = std::dynamic_pointer_cast<LinkNode>(nodeOf(*inodes_.get(id), user));
  if (!link) fail(Fault::Invalid, "it is not a link");
  return link->target();
}

Xattrs Filesystem::xattrs(InodeId id, UserId user) {
  const Shared lock = shared();
  const auto inode = inodes_.get(id);
  if (inode->life == Inode::Life::Detached && (inode->readers > 0 || inode->writers > 0)) return {};
  return inode->inMemory() ? inode->stage->xattrs() : nodeOf(*inode, user)->xattrs();
}

void Filesystem::setXattr(InodeId id, const std::string& name, const std::string& value, UserId user) {
  const auto inode = inodes_.get(id);
  awaitReleases(inode->closing);
  const Exclusive lock(*this);
  if (inode->inMemory()) {
    inode->stage->setXattr(name, value);
    return;
  }
  const auto node = nodeOf(*inode, user);
  const Xattrs present = node->xattrs();
  if (std::find(present.begin(), present.end(), std::pair(name, value)) == present.end()) {
    saving_ = inode->stage.get();
    transact([&] { node->setXattr(name, value, user); });
    if (inode->stage) inode->stage->retarget();
  } else if (const std::string subject = node->subject(); name == "recfm" || name == "lrecl") {
    site_.guessedFormats.erase(subject.substr(0, subject.find('/')));  // The guess has become a choice.
  }
}

SpaceUsage Filesystem::space(InodeId id, UserId user) {
  const Shared lock = shared();
  auto inode = inodes_.get(id);
  const Volume* only = nodeOf(inode->life == Inode::Life::Stored ? *inode : *inode->parent, user)->volume();
  std::vector<DiskVolume*> disks = site_.system.disks();
  std::erase_if(disks, [only](const DiskVolume* disk) { return only != nullptr && disk != only; });
  SpaceUsage usage{disks.empty() ? kKibibyte : disks.front()->model().largestRecord};
  if (std::any_of(disks.begin(), disks.end(),
                  [&](const DiskVolume* disk) { return disk->model().largestRecord != usage.unit; }))
    usage.unit = kKibibyte;
  for (DiskVolume* disk : disks) {
    const VtocContents vtoc = disk->vtoc().contents();
    usage.total += std::uint64_t{vtoc.usableTracks()} * disk->model().largestRecord / usage.unit;
    usage.free += std::uint64_t{totalTracks(vtoc.freeSpace())} * disk->model().largestRecord / usage.unit;
    usage.labels += vtoc.slots.size();
    usage.freeLabels += vtoc.freeSlots();
  }
  return usage;
}

Handle* Filesystem::openDirectory(InodeId id, UserId user) {
  const Shared lock = shared();
  const auto inode = inodes_.get(id);
  directoryOf(*inode, user)->requireReadable(user);
  return addHandle(inode, {}, user);
}

void Filesystem::list(Handle& handle, std::uint64_t index,
                      const std::function<bool(const DirectoryNode::Listed&)>& take) {
  const Shared lock = shared();
  Inode& inode = *handle.inode;
  if (inode.life == Inode::Life::Detached) return;
  if (index == 0 || index < handle.pageStart || handle.page.empty()) {
    handle.page = {{".", NodeKind::Directory}, {"..", NodeKind::Directory}};
    handle.pageStart = 0;
    handle.lastListed.clear();
    handle.unlisted = inode.hiddenNames;
    for (const auto& child : inodes_.childrenInMemory(inode)) {
      if (isVisible(*child)) handle.page.push_back({child->name});
      if (isVisible(*child)) handle.unlisted.insert(child->name);
    }
  }
  const std::uint64_t first = index;
  for (;; ++index) {
    while (index >= handle.pageStart + handle.page.size()) {
      // Pages are replaced only at the start of a call, since the kernel may ask again for what it was just given.
      if (index > first) return;
      std::vector<DirectoryNode::Listed> more = directoryOf(inode, handle.user)->list(handle.lastListed, handle.user);
      if (more.empty()) return;
      handle.lastListed = more.back().name;
      std::erase_if(more, [&](const DirectoryNode::Listed& entry) { return handle.unlisted.contains(entry.name); });
      if (more.empty()) continue;
      handle.pageStart += handle.page.size();
      handle.page = std::move(more);
    }
    if (!take(handle.page[index - handle.pageStart])) return;
  }
}

}  // namespace os360
