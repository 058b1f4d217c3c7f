// Making, removing and renaming entries, and the temporary files of editors.

#include "fs/vfs/filesystem.h"
#include "fs/vfs/temporary_names.h"

namespace os360 {

namespace {

constexpr std::size_t kMostTemporaries = 256;

}  // namespace

void Filesystem::setLife(Inode& inode, Inode::Life life) {
  if (inode.life == Inode::Life::Temporary) --temporaries_;
  if (inode.life == Inode::Life::Unsaved) --unsaved_;
  if (life == Inode::Life::Temporary) ++temporaries_;
  if (life == Inode::Life::Unsaved) ++unsaved_;
  inode.life = life;
}

// A file that was moved aside is still on the volume, and shows again when its stand-in goes.
void Filesystem::discard(Inode& inode) {
  if (inode.life == Inode::Life::Temporary && inode.hiddenIn) inode.hiddenIn->hiddenNames.erase(inode.hiddenName);
  setLife(inode, Inode::Life::Detached);
  inodes_.detach(inode);
}

bool Filesystem::isTemporary(Inode& parent, const std::string& name, UserId user) {
  return isTemporaryName(name) && !directoryOf(parent, user)->accepts(name);
}

void Filesystem::requireRoomForTemporary(Inode& parent, UserId user) {
  const auto directory = directoryOf(parent, user);
  if (directory->volume() != nullptr) directory->volume()->requireWritable();
  if (!directory->writable()) fail(Fault::NotPermitted, "nothing can be saved in this directory");
  if (temporaries_ >= kMostTemporaries)
    fail(Fault::NoSpace, "the mount already holds {} temporary files; remove some", kMostTemporaries);
}

FileStatus Filesystem::addEntry(InodeId parentId, const std::string& name, UserId user,
                                const std::function<void(DirectoryNode&)>& make) {
  const auto parent = inodes_.get(parentId);
  const auto directory = directoryOf(*parent, user);
  if (directory->lookup(name, user) || findInMemory(*parent, name, user)) fail(Fault::Exists, "that name is taken");
  // The name may be relative, like +1, and mean something else afterwards.
  const auto place = directory->placeOf(name);
  transact([&] { make(*directory); });
  auto status = lookupLocked(parent, name, user);
  if (!status && place) status = lookupLocked(parent, place->dsname.substr(place->dsname.rfind('.') + 1), user);
  if (!status) fail(Fault::Io, "it was made, and then not found");
  status->nameLasts = false;
  return *status;
}

FileStatus Filesystem::makeDirectory(InodeId parent, const std::string& name, UserId user) {
  const Exclusive lock(*this);
  return addEntry(parent, name, user, [&](DirectoryNode& directory) { directory.makeDirectory(name, user); });
}

FileStatus Filesystem::link(InodeId existing, InodeId parent, const std::string& name, UserId user) {
  const auto inode = inodes_.get(existing);
  awaitReleases(inode->closing);
  const Exclusive lock(*this);
  if (inode->inMemory() || isTemporaryName(name))
    fail(Fault::Unsupported, "a temporary file cannot be an alias, or have one");
  const auto node = nodeOf(*inode, user);
  return addEntry(parent, name, user, [&](DirectoryNode& directory) { directory.link(*node, name, user); });
}

FileStatus Filesystem::symlink(InodeId parent, const std::string& name, const std::string& target, UserId user) {
  const Exclusive lock(*this);
  return addEntry(parent, name, user, [&](DirectoryNode& directory) { directory.symlink(name, target, user); });
}

void Filesystem::remove(InodeId parentId, const std::string& name, UserId user) {
  const Exclusive lock(*this);
  const auto parent = inodes_.get(parentId);
  const auto child = findStored(*parent, name, user);
  if (!child) {
    const auto inode = findInMemory(*parent, name, user);
    if (!inode) fail(Fault::NotFound, "there is no such file");
    discard(*inode);
    return;
  }
  const auto inode = inodes_.child(*parent, child->name);
  if (inode && !inodes_.childrenInMemory(*inode).empty()) fail(Fault::NotEmpty, "it holds a temporary or unsaved file");
  transact([&] { directoryOf(*parent, user)->remove(*child, user); });
  if (const auto present = inodes_.child(*parent, child->name)) discard(*present);
}

void Filesystem::rename(const Name& from, const Name& to, bool mayReplace, UserId user) {
  const Exclusive lock(*this);
  const auto source = inodes_.get(from.parent);
  const auto target = inodes_.get(to.parent);
  const auto sourceDirectory = directoryOf(*source, user);
  const auto targetDirectory = directoryOf(*target, user);
  const auto child = findStored(*source, from.name, user);
  auto inode = child ? inodes_.child(*source, child->name) : findInMemory(*source, from.name, user);
  if (!child && !inode) fail(Fault::NotFound, "there is no such file");
  const auto replaced = findStored(*target, to.name, user);
  if (!mayReplace && (replaced || findInMemory(*target, to.name, user))) fail(Fault::Exists, "the new name is taken");
  if (const auto old = replaced ? inodes_.child(*target, replaced->name) : nullptr;
      old && !inodes_.childrenInMemory(*old).empty()) {
    fail(Fault::NotEmpty, "the directory that it would replace is not empty");
  }
  nameChanged(to.parent, to.name);

  if (!child || (!replaced && isTemporary(*target, to.name, user))) {
    if (sourceDirectory->view() != targetDirectory->view())
      fail(Fault::CrossDevice, "the two paths are in different views");
    if (child) {
      moveAside(source, *child, target, to.name, user);
    } else {
      renameInMemory(inode, target, to.name, user);
    }
    return;
  }
  const auto place = targetDirectory->placeOf(to.name);
  saving_ = inode ? inode->stage.get() : nullptr;
  transact([&] {
    const bool directory = replaced && replaced->node->kind() == NodeKind::Directory;
    if (directory && replaced->node->subject() == child->node->subject() &&
        replaced->node->volume() == child->node->volume())
      fail(Fault::Invalid, "both paths lead to the same directory");
    if (directory) targetDirectory->remove(*replaced, user);
    sourceDirectory->rename(*child, *targetDirectory, to.name, user);
  });
  auto arrived = targetDirectory->lookup(to.name, user);
  if (!arrived && place) arrived = targetDirectory->lookup(place->dsname.substr(place->dsname.rfind('.') + 1), user);
  if (arrived) target->hiddenNames.erase(arrived->name);
  inode = inodes_.child(*source, child->name);
  if (!inode || !arrived) return;
  if (const auto old = inodes_.child(*target, arrived->name); old && old != inode) discard(*old);
  inodes_.move(*inode, target, arrived->name);
  inode->node.reset();
  if (inode->stage) inode->stage->retarget();
}

void Filesystem::renameInMemory(const std::shared_ptr<Inode>& inode, const std::shared_ptr<Inode>& parent,
                                const std::string& name, UserId user) {
  std::string listed = name;
  const bool temporary = isTemporary(*parent, name, user) && !findStored(*parent, name, user);
  if (temporary) {
    if (inode->life != Inode::Life::Temporary) requireRoomForTemporary(*parent, user);
  } else {
    listed = directoryOf(*parent, user)->target(name, user).name;
  }
  const bool restored = !temporary && inode->unchangedStandIn && inode->hiddenName == listed &&
                        inode->hiddenIn == parent && parent->hiddenNames.contains(listed);
  inode->stage->retarget();
  if (!temporary && !restored) saveAs(*inode, *inode->stage, parent, listed, user);
  if (const auto old = inodes_.child(*parent, listed); old && old != inode) discard(*old);
  setLife(*inode, temporary ? Inode::Life::Temporary : Inode::Life::Stored);
  inodes_.move(*inode, parent, listed);
  if (temporary) return;
  // What it was moved aside from has stayed on the volume. Now that it has a real name, the move is complete.
  if (const auto origin = std::exchange(inode->hiddenIn, nullptr);
      origin && origin->hiddenNames.erase(inode->hiddenName) > 0 && !restored) {
    const auto directory = directoryOf(*origin, user);
    if (const auto old = directory->lookup(inode->hiddenName, user)) transact([&] { directory->remove(*old, user); });
  }
  inode->unchangedStandIn = false;
  if (inode->writers == 0) inode->stage.reset();
  inode->pagesValid = false;
  changedInodes_.push_back(inode->id);
}

// vim renames a file to NAME~ before it writes the new one. The old stays on the volume until it is replaced.
void Filesystem::moveAside(const std::shared_ptr<Inode>& from, const DirectoryNode::Child& child,
                           const std::shared_ptr<Inode>& to, const std::string& name, UserId user) {
  if (child.node->kind() != NodeKind::File) fail(Fault::Invalid, "'{}' is not a name that a directory can have", name);
  requireRoomForTemporary(*to, user);
  static_cast<void>(directoryOf(*from, user)->target(child.name, user));
  const auto inode = inodes_.acquire(from, child.name, NodeKind::File);
  if (inode->writers > 0 && inode->stage->pending()) {
    inodes_.forget(inode->id, 1);
    fail(Fault::Busy, "it is being written");
  }
  const auto content = contentOf(*inode, user);
  const auto stage = std::make_shared<Stage>(site_.renderer.codec(), child.node->view(), std::nullopt, nullptr);
  stage->copyFrom(*content, static_cast<const FileNode&>(*child.node).origin(user));
  stage->setModified(child.node->modified());
  content->freeze();
  if (const auto old = inodes_.child(*to, name)) discard(*old);
  setLife(*inode, Inode::Life::Temporary);
  inode->stage = stage;
  inode->node.reset();
  inode->content.reset();
  inode->unchangedStandIn = true;
  inode->hiddenName = child.name;
  inode->hiddenIn = from;
  from->hiddenNames.insert(child.name);
  inodes_.move(*inode, to, name);
  inodes_.forget(inode->id, 1);
}

}  // namespace os360
