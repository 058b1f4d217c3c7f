#include "fs/posix/files.h"

#include "fs/names/temporary_names.h"
#include "volumes/base/log.h"

namespace os360 {

OpenFile* Files::add(InodeId id, UserId user, const Node& node) {
  auto owned = std::make_unique<OpenFile>();
  OpenFile* file = owned.get();
  file->inode = id;
  file->user = user;
  file->node = node;
  const Lock lock(mutex_);
  open_.emplace(file, std::move(owned));
  return file;
}

OpenFile* Files::useStage(InodeId id, const Node& node, std::shared_ptr<Stage> stage, std::shared_ptr<Writer> writer,
                          OpenFlags flags) {
  OpenFile* file = add(id, writer->user, node);
  file->writes = flags.write;
  // Only so can it be mapped. But the kernel would take an append's offset from the size that it has cached.
  file->cached = flags.write && flags.read && !flags.append;
  file->stage = stage;
  file->writer = writer;
  if (flags.truncate) inodes_.stageChanged(*stage, id);
  inodes_.addStageUser(id, std::move(stage), std::move(writer), file->cached);
  return file;
}

std::shared_ptr<Stage> Files::stageOf(Access& access, const Resolver::Found& found, Intent intent) {
  if (found.node.kind != NodeKind::File) fail(Fault::IsDirectory, "it is not a file");
  if (found.temporary) resolver_.temporaries.requireAccess(access, *found.temporary, intent);
  if (found.node.entry) found.node.entry->requireReadable(access);
  if (intent == Intent::Write) resolver_.tree.requireMeant(found.node);
  return found.stage ? found.stage : store_.stages.of(access, found.node.entry);
}

OpenFile* Files::open(const Caller& caller, InodeId id, OpenFlags flags) {
  const Inode inode = inodes_.get(id);
  const bool lastTry = resolver_.secondTries.end(caller, inode);
  resolver_.awaitCloses(inode);
  try {
    return flags.write || flags.truncate ? openToWrite(caller, inode, flags, lastTry)
                                         : openToRead(caller, inode, lastTry);
  } catch (const Error& error) {
    if (error.fault() != Fault::Stale) throw;
    if (lastTry && inode.solitary && !flags.write) fail(Fault::NotFound, "it has just been removed");
    resolver_.secondTries.expect(caller, id, flags.write || flags.truncate);
    throw;
  }
}

OpenFile* Files::openToRead(const Caller& caller, const Inode& inode, bool lastTry) {
  return store_.read(caller.user, [&](Access& access) {
    const Resolver::Found found = resolver_.resolve(access, inode.id);
    const Node& node = found.node;
    if (found.stage) {
      const auto stage = stageOf(access, found, Intent::Read);
      if (inodes_.get(inode.id).readers > 0) fail(Fault::Stale, "it has been replaced");
      return useStage(inode.id, node, stage, stage->openToRead(caller.user, *node.view), {});
    }
    if (node.kind != NodeKind::File) fail(Fault::IsDirectory, "it is not a file");
    const auto version = store_.versionToKeep(access, *node.entry, *node.view);
    const Entry::Status status = node.entry->status(access);
    const auto before = inodes_.addReader(inode.id, version, status, lastTry);
    if (!before) fail(Fault::Stale, "it has been replaced");
    OpenFile* file = add(inode.id, caller.user, node);
    // One who opens an old descriptor's file again, through /proc, gets the version that its size is of.
    file->setVersion(!before->current && before->version && !node.entry->isLive() ? before->version : version);
    file->cached =
        before->current && before->size == version->content->size() && !status.guarded() && !node.entry->isLive();
    file->keepPages = file->cached;
    file->firstToCache = file->cached && !before->everRead;
    return file;
  });
}

OpenFile* Files::openToWrite(const Caller& caller, const Inode& inode, OpenFlags flags, bool lastTry) {
  Node node = inode.node;
  const auto stage = store_.read(caller.user, [&](Access& access) {
    std::shared_ptr<Stage> found;
    try {
      const Resolver::Found now = resolver_.resolve(access, inode.id);
      node = now.node;
      found = stageOf(access, now, Intent::Write);
    } catch (const Error& error) {
      // It is as if it had been opened just before it was removed.
      if (error.fault() != Fault::Stale || !(lastTry || inode.stage)) throw;
      found = inode.stage && inode.writer->user == caller.user ? inode.stage : store_.stages.inMemory();
    }
    if (!inodes_.claimForWriting(inode.id, *found, lastTry))
      fail(Fault::Stale, "its writers need an inode of their own");
    return found;
  });
  flags.write = true;
  auto writer = stage->open(caller.user, *node.view,
                            {.creates = hasEmpty(*stage),
                             .truncates = flags.truncate,
                             .reads = flags.read,
                             .synchronous = flags.synchronous});
  OpenFile* file = useStage(inode.id, node, stage, std::move(writer), flags);
  if (OpenFile* empty = takeEmpty(stage.get())) drop(empty);
  return file;
}

FileStatus Files::makeEmpty(const Caller& caller, const Name& name) {
  settleEmpty();
  auto [status, file] = create(caller, name, {.exclusive = true, .maker = Maker::Copy});
  if (file->node.entry) {
    const Lock lock(mutex_);
    if (empty_ == nullptr) empty_ = std::exchange(file, nullptr);
  }
  if (file != nullptr) release(file);
  return status;
}

bool Files::hasEmpty(const Stage& stage) {
  const Lock lock(mutex_);
  return empty_ != nullptr && empty_->stage.get() == &stage;
}

OpenFile* Files::takeEmpty(const Stage* stage) {
  const Lock lock(mutex_);
  return empty_ != nullptr && (stage == nullptr || empty_->stage.get() == stage) ? std::exchange(empty_, nullptr)
                                                                                 : nullptr;
}

bool Files::settleEmpty() {
  OpenFile* file = takeEmpty(nullptr);
  if (file == nullptr) return false;
  const std::string path = inodes_.pathOf(file->inode);
  try {
    release(file);
  } catch (const Error& error) {
    logWarning(fmt::format("cannot save {}: {}", path, error.what()));
  }
  return true;
}

std::pair<FileStatus, OpenFile*> Files::create(const Caller& caller, const Name& name, OpenFlags flags) {
  resolver_.secondTries.end(caller, {});
  resolver_.awaitCloses(caller, name);
  Resolver::Found found;
  Stage::Opening opening{.truncates = flags.truncate, .reads = flags.read, .synchronous = flags.synchronous};
  const auto stage = store_.read(caller.user, [&](Access& access) {
    if (const auto present = resolver_.find(access, name)) {
      if (flags.exclusive) fail(Fault::Exists, "it has just been created by someone else");
      return stageOf(access, found = *present, Intent::Write);
    }
    const Node directory = resolver_.directory(access, name.parent);
    const auto child = resolver_.destination(access, name, flags.maker);
    found = child ? Resolver::Found{child->name, child->node} : Resolver::Found{name.name, {nullptr, directory.view}};
    // A file that has been moved aside is replaced, and not added to.
    opening.creates = true;
    opening.bringsAttributes = flags.maker == Maker::Copy;
    opening.truncates = flags.truncate || (child && child->node.entry->exists(access));
    if (!child) return store_.stages.inMemory();
    resolver_.tree.keepSuffix(child->node);
    return store_.stages.of(access, child->node.entry,
                            Stages::Listing{directory.entry->id(), child->name, directory.view});
  });
  flags.write = true;
  auto writer = stage->open(caller.user, *found.node.view, opening);
  if (opening.creates && !found.node.entry) resolver_.temporaries.put(name, {stage, caller.user});
  FileStatus status = inodes_.enter(
      {{name.parent, found.name.empty() ? name.name : found.name},
       found.node,
       {.size = opening.creates ? 0 : stage->size(*writer), .modified = std::time(nullptr), .writable = true},
       stage});
  OpenFile* file = useStage(status.id, found.node, stage, std::move(writer), flags);
  // That spares the request for the fstat with which cp goes on.
  status.statusLasts = opening.creates && flags.exclusive;
  if (status.statusLasts) inodes_.noteCreated(status.id);
  return {status, file};
}

std::size_t Files::read(OpenFile& file, std::uint64_t offset, MutableBytes into) {
  return file.stage ? file.stage->read(*file.writer, offset, into) : store_.read(*file.version(), offset, into);
}

void Files::editStage(OpenFile& file, const std::function<void()>& edit) {
  try {
    edit();
  } catch (const Error&) {
    inodes_.stageChanged(*file.stage, std::nullopt);
    throw;
  }
  const bool kernelKnows = !file.writer->broughtBack.exchange(false) && file.cached;
  inodes_.stageChanged(*file.stage, kernelKnows ? std::optional(file.inode) : std::nullopt);
}

void Files::write(OpenFile& file, std::optional<std::uint64_t> offset, ByteView bytes) {
  editStage(file, [&] { file.stage->write(*file.writer, offset, bytes); });
}

bool Files::copy(OpenFile& from, OpenFile& to) {
  const auto version = from.version();
  const Node& source = from.node;
  if (!version || source.entry->isLive() || source.view != to.node.view || source.view->showsWholeDataSets() ||
      to.stage->size(*to.writer) > 0)
    return false;
  std::shared_ptr<Content> bytes;
  Origin origin;
  store_.read(from.user, [&](Access& access) {
    source.entry->holdVolumes(access);
    if (!inodes_.get(from.inode).current &&
        !(source.entry->exists(access) &&
          store_.versionOf(access, *source.entry, *source.view)->content->equals(*version->content)))
      return;
    origin = source.entry->origin(access, *source.view);
    bytes = copyOf(*version->content);
  });
  if (bytes) editStage(to, [&] { to.stage->copy(*to.writer, bytes, std::move(origin)); });
  return bytes != nullptr;
}

void Files::truncate(const Caller& caller, InodeId id, OpenFile* file, std::uint64_t size) {
  if (file != nullptr && file->writes) return editStage(*file, [&] { file->stage->resize(*file->writer, size); });
  resolver_.awaitCloses(inodes_.get(id));
  const View* view = nullptr;
  const auto stage = store_.read(caller.user, [&](Access& access) {
    const Resolver::Found found = resolver_.resolve(access, id);
    view = found.node.view;
    return stageOf(access, found, Intent::Write);
  });
  stage->writeWhole(caller.user, *view, {}, [&](Writer& writer) { stage->resize(writer, size); });
  inodes_.stageChanged(*stage, std::nullopt);
}

void Files::flush(OpenFile& file) {
  if (!file.writes) return;
  try {
    // A save may come just after close() has returned, and until then the kernel must not answer from its caches.
    for (const ObjectId& id : file.stage->flush(*file.writer)) inodes_.distrust(id);
  } catch (const Error&) {
    inodes_.stageChanged(*file.stage, std::nullopt);
    throw;
  }
}

void Files::sync(OpenFile& file) {
  if (file.writes) file.stage->save(*file.writer);
  if (const auto entry = file.stage ? store_.stages.entryOf(*file.stage) : file.node.entry) store_.sync(*entry);
}

void Files::release(OpenFile* file) {
  try {
    const Writer::State state = file->writes ? file->writer->state.load() : Writer::State::Clean;
    if (state == Writer::State::Opened || state == Writer::State::Written) file->stage->save(*file->writer);
    // vim makes such a file only to see whether it can.
    if (state == Writer::State::Refused && file->writer->refusedAsEmpty &&
        !isTemporaryName(inodes_.get(file->inode).name.name))
      logWarning(fmt::format("cannot save {}: {}", inodes_.pathOf(file->inode), file->writer->error->what()));
  } catch (...) {
    drop(file);
    throw;
  }
  drop(file);
}

void Files::drop(OpenFile* file) {
  if (file->writes) file->stage->close(*file->writer);
  locks_.release(*file);
  file->stage ? inodes_.removeStageUser(file->inode) : inodes_.removeReader(file->inode);
  Lock lock(mutex_);
  const auto owned = open_.extract(file);
  lock.unlock();
}

void Files::closeAll(bool allWereClosed) {
  settleEmpty();
  std::vector<OpenFile*> left;
  {
    const Lock lock(mutex_);
    for (const auto& [file, owned] : open_) left.push_back(file);
  }
  for (OpenFile* file : left) {
    const std::string path = inodes_.pathOf(file->inode);
    const Writer::State state = file->writes ? file->writer->state.load() : Writer::State::Clean;
    const bool unsaved =
        (state == Writer::State::Opened || state == Writer::State::Written) && store_.stages.entryOf(*file->stage);
    // One that has written since its last close is still open, whatever the kernel says, and may be half way through.
    const bool saves = allWereClosed && state == Writer::State::Opened;
    if (unsaved && !saves)
      logWarning(
          fmt::format("cannot save {}: it was still being written when the mount ended; the old content stays", path));
    try {
      saves ? release(file) : drop(file);
    } catch (const std::exception& error) {
      logWarning(fmt::format("cannot save {}: {}", path, error.what()));
    }
  }
}

}  // namespace os360
