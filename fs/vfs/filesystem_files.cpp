// Opening, reading, writing and saving files.
//
// A reader must see one version whole, yet the kernel keeps one page cache and one size for each inode. So readers
// use that cache only while the inode has no writer, and a writer never shares an inode with readers who use it.

#include "fs/vfs/filesystem.h"

namespace os360 {

using Clock = std::chrono::steady_clock;

Handle* Filesystem::addHandle(std::shared_ptr<Inode> inode, OpenFlags flags, UserId user) {
  auto handle = std::make_unique<Handle>();
  if (flags.write) inode->everCached = true;
  handle->inode = std::move(inode);
  handle->flags = flags;
  handle->user = user;
  const std::lock_guard lock(handlesMutex_);
  Handle* key = handle.get();
  handles_.emplace(key, std::move(handle));
  return key;
}

Handle* Filesystem::open(InodeId id, OpenFlags flags, UserId user) {
  const auto inode = inodes_.get(id);
  awaitReleases(inode->closing);
  if (!flags.write) {
    const Shared lock = shared();
    return openForReading(inode, user);
  }
  const Exclusive lock(*this);
  return openForWriting(inode, flags, user);
}

Handle* Filesystem::openForReading(const std::shared_ptr<Inode>& inode, UserId user) {
  if (inode->inMemory()) {
    Handle* handle = addHandle(inode, {}, user);
    handle->stage = inode->stage;
    return handle;
  }
  const auto content = contentOf(*inode, user);
  const auto file = std::static_pointer_cast<FileNode>(nodeOf(*inode, user));
  const bool cached =
      inode->writers == 0 && !file->live() && !file->guarded() && Clock::now() >= inode->writerExpectedUntil;
  inode->modifiedAtOpen = file->modified();
  Handle* handle = addHandle(inode, {}, user);
  handle->content = content;
  handle->cached = cached;
  handle->keepPages = cached && inode->pagesValid.exchange(true);
  handle->firstToCache = !inode->everCached.exchange(true) && cached;
  ++inode->readers;
  if (cached) ++inode->cachedReaders;
  return handle;
}

void Filesystem::leaveReadersBehind(Inode& inode) {
  if (inode.cachedReaders == 0 || inode.life != Inode::Life::Stored) return;
  inode.content->freeze();
  detachFromKernel(inode);
  // The kernel tries again just once, so no reader may get in first.
  inodes_.child(*inode.parent, inode.name)->writerExpectedUntil = Clock::now() + std::chrono::seconds(1);
  fail(Fault::Stale, "it is being read");
}

std::shared_ptr<Stage> Filesystem::newStage(Inode& inode, bool empty, UserId user) {
  const auto directory = directoryOf(*inode.parent, user);
  const DirectoryNode::Target target = directory->target(inode.name, user);
  return std::make_shared<Stage>(site_.renderer.codec(), directory->view(), target,
                                 empty ? nullptr : contentOf(inode, user));
}

Handle* Filesystem::openForWriting(const std::shared_ptr<Inode>& inode, OpenFlags flags, UserId user) {
  if (inode->life == Inode::Life::Temporary) {
    if (flags.truncate) inode->stage->resize(0);
    inode->unchangedStandIn = false;
  } else {
    if (inode->life != Inode::Life::Unsaved) nodeOf(*inode, user);
    const bool joins = inode->stage && !flags.truncate && inode->stage->state() < Stage::State::Refused;
    // Made even to be dropped: it tests this user's right to write.
    const auto stage = newStage(*inode, joins || flags.truncate || inode->life == Inode::Life::Unsaved, user);
    leaveReadersBehind(*inode);
    if (!joins && inode->stage) inode->stage->overtake();
    if (!joins) inode->stage = stage;
  }
  Handle* handle = addHandle(inode, flags, user);
  handle->stage = inode->stage;
  handle->cached = flags.read;  // So that it can be mapped.
  ++inode->writers;
  if (handle->cached) ++inode->cachedWriters;
  inode->pagesValid = false;
  inode->writerExpectedUntil = {};
  return handle;
}

std::pair<FileStatus, Handle*> Filesystem::create(InodeId parentId, const std::string& name, OpenFlags flags,
                                                  UserId user) {
  const Exclusive lock(*this);
  const auto parent = inodes_.get(parentId);
  const auto directory = directoryOf(*parent, user);
  if (findStored(*parent, name, user) || findInMemory(*parent, name, user))
    fail(Fault::Stale, "it has just been created by someone else");
  std::optional<DirectoryNode::Target> target;
  if (isTemporary(*parent, name, user)) {
    requireRoomForTemporary(*parent, user);
  } else {
    target = directory->target(name, user);
  }
  const auto stage = std::make_shared<Stage>(site_.renderer.codec(), directory->view(), target, nullptr);
  if (const auto old = inodes_.child(*parent, target ? target->name : name)) discard(*old);
  const auto inode = inodes_.acquire(parent, target ? target->name : name, NodeKind::File);
  setLife(*inode, target ? Inode::Life::Unsaved : Inode::Life::Temporary);
  inode->stage = stage;
  flags.write = true;
  flags.truncate = false;
  Handle* handle = addHandle(inode, flags, user);
  handle->stage = stage;
  handle->cached = flags.read;
  inode->writers = 1;
  inode->cachedWriters = flags.read ? 1 : 0;
  FileStatus status = statusOf(*inode, user);
  status.nameLasts = false;
  return {status, handle};
}

std::size_t Filesystem::read(Handle& handle, std::uint64_t offset, MutableBytes into) {
  const Shared lock = shared();
  return handle.stage ? handle.stage->read(offset, into) : handle.content->read(offset, into);
}

void Filesystem::setClosing(Handle& handle, bool closing) {
  if (handle.closing.exchange(closing) == closing) return;
  for (std::atomic<std::size_t>* count : {&closing_, &handle.inode->closing}) {
    if (closing) {
      ++*count;
    } else {
      --*count;
    }
  }
}

void Filesystem::write(Handle& handle, std::uint64_t offset, ByteView bytes) {
  const Shared lock = shared();
  setClosing(handle, false);
  // The kernel's idea of the end is the size after the last save, which may have dropped blanks.
  handle.stage->write(handle.flags.append && !handle.cached ? std::nullopt : std::optional(offset), bytes);
}

bool Filesystem::copy(Handle& from, Handle& to) {
  const Shared lock = shared();
  if (!from.content || from.inode->life != Inode::Life::Stored || to.inode->life == Inode::Life::Detached) return false;
  const auto source = std::static_pointer_cast<FileNode>(nodeOf(*from.inode, from.user));
  const View view = nodeOf(*to.inode->parent, to.user)->view();
  if (source->live() || source->view() != view || view == View::Xmit ||
      contentOf(*from.inode, from.user) != from.content)
    return false;
  setClosing(to, false);
  return to.stage->copyFrom(*from.content, source->origin(from.user));
}

void Filesystem::saveAs(Inode& inode, Stage& stage, const std::shared_ptr<Inode>& parent, const std::string& name,
                        UserId user) {
  const auto directory = directoryOf(*parent, user);
  saving_ = &stage;
  stage.save(user, [&](const Save& save) { transact([&] { directory->store(name, save); }); });
  parent->hiddenNames.erase(name);
  if (inode.inMemory()) setLife(inode, Inode::Life::Stored);
  changedInodes_.push_back(inode.id);
}

void Filesystem::save(Inode& inode, Stage& stage, UserId user) {
  if (inode.life == Inode::Life::Stored || inode.life == Inode::Life::Unsaved)
    saveAs(inode, stage, inode.parent, inode.name, user);
}

void Filesystem::truncate(InodeId id, Handle* handle, std::uint64_t size, UserId user) {
  const auto inode = inodes_.get(id);
  if (handle == nullptr) awaitReleases(inode->closing);
  const Exclusive lock(*this);
  inode->unchangedStandIn = false;
  if (handle != nullptr && handle->flags.write) {
    setClosing(*handle, false);
    handle->stage->resize(size);
    return;
  }
  if (inode->inMemory()) {
    inode->stage->resize(size);
    return;
  }
  nodeOf(*inode, user);
  const auto stage = newStage(*inode, size == 0, user);
  leaveReadersBehind(*inode);
  stage->resize(size);
  save(*inode, *stage, user);
}

void Filesystem::flush(Handle& handle) {
  if (!handle.flags.write) return;
  setClosing(handle, true);
  const Exclusive lock(*this);
  if (handle.inode->life == Inode::Life::Temporary && handle.stage->state() == Stage::State::Refused) return;
  handle.stage->rethrow();
  if (handle.stage->state() == Stage::State::Written) save(*handle.inode, *handle.stage, handle.user);
}

void Filesystem::sync(Handle* handle) {
  if (handle != nullptr && handle->flags.write) {
    const Exclusive lock(*this);
    if (handle->inode->life == Inode::Life::Temporary) return;
    handle->stage->rethrow();
    if (handle->stage->pending()) save(*handle->inode, *handle->stage, handle->user);
  }
  site_.system.media().sync();
}

void Filesystem::releaseWriter(Handle& handle) {
  Inode& inode = *handle.inode;
  const auto leave = [&] {
    if (handle.cached) --inode.cachedWriters;
    if (--inode.writers == 0 && inode.life != Inode::Life::Temporary) {
      if (inode.life == Inode::Life::Unsaved) discard(inode);
      inode.stage.reset();
      inode.pagesValid = false;
    }
    setClosing(handle, false);
  };
  try {
    const bool last = handle.stage.use_count() <= (inode.stage == handle.stage ? 2 : 1) || inode.writers == 1;
    if (handle.stage->state() == Stage::State::Written || (last && handle.stage->pending()))
      save(inode, *handle.stage, handle.user);
  } catch (...) {
    leave();
    throw;
  }
  leave();
}

void Filesystem::abandon(Handle& handle) {
  if (handle.flags.write) handle.stage->abandon();
}

void Filesystem::release(Handle* handle) {
  std::unique_ptr<Handle> owned;
  {
    const std::lock_guard lock(handlesMutex_);
    owned = std::move(handles_.extract(handle).mapped());
  }
  if (owned->flags.write) {
    const Exclusive lock(*this);
    releaseWriter(*owned);
  } else if (owned->content) {
    const Shared lock = shared();
    --owned->inode->readers;
    if (owned->cached) --owned->inode->cachedReaders;
    owned->content.reset();
  }
}

}  // namespace os360
