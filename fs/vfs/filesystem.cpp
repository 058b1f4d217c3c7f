#include "fs/vfs/filesystem.h"

// The life of a Filesystem, its locks, and how inodes follow changes to the volumes.

#include "volumes/base/log.h"

namespace os360 {

void awaitReleases(const std::atomic<std::size_t>& closing) {
  using namespace std::chrono_literals;
  if (closing == 0) return;
  const auto deadline = std::chrono::steady_clock::now() + 50ms;
  while (closing > 0 && std::chrono::steady_clock::now() < deadline) std::this_thread::sleep_for(50us);
}

Filesystem::Filesystem(System& system, SiteOptions options)
    : site_(system, std::move(options)), inodes_(rootNode(site_)) {
  site_.beforeChange = [this](const std::string& subject) { beforeChange(subject); };
  system.media().setGuard([this](const std::function<bool()>& attend) {
    awaitReleases(closing_);
    const Exclusive lock(*this);
    if (!attend()) return;
    for (const auto& inode : inodes_.showing("")) invalidate(*inode);
  });
}

Filesystem::~Filesystem() {
  while (!handles_.empty()) {
    Handle* handle = handles_.begin()->first;
    const std::string path = pathOf(handle->inode->id);
    try {
      // A writer that never closed may be half way through.
      if (handle->flags.write && !handle->closing && handle->stage->pending() &&
          handle->inode->life != Inode::Life::Temporary) {
        logWarning(fmt::format("cannot save {}: it was still being written when the mount ended; the old content stays",
                               path));
        abandon(*handle);
      }
      release(handle);
    } catch (const std::exception& error) {
      logWarning(fmt::format("cannot save {}: {}", path, error.what()));
    }
  }
  for (const auto& inode : inodes_.all()) {
    if (inode->life == Inode::Life::Temporary)
      logWarning(fmt::format("{} was a temporary file, and is dropped with the mount", pathOf(inode->id)));
  }
  site_.system.media().setGuard({});
}

Filesystem::Exclusive::Exclusive(Filesystem& filesystem) : filesystem_(filesystem) {
  const std::lock_guard turn(filesystem.turnstile_);
  filesystem.tree_.lock();
}

Filesystem::Exclusive::~Exclusive() {
  for (const InodeId id : std::exchange(filesystem_.changedInodes_, {})) {
    if (filesystem_.statusListener_) filesystem_.statusListener_(id);
  }
  filesystem_.saving_ = nullptr;
  filesystem_.tree_.unlock();
}

Filesystem::Shared Filesystem::shared() {
  const std::lock_guard turn(turnstile_);
  return Shared(tree_);
}

void Filesystem::onStatusChange(std::function<void(InodeId)> listener) {
  const Exclusive lock(*this);
  statusListener_ = std::move(listener);
}

std::vector<Filesystem::Name> Filesystem::takeChangedNames() {
  const std::lock_guard lock(handlesMutex_);
  return std::exchange(changedNames_, {});
}

void Filesystem::nameChanged(InodeId parent, const std::string& name) {
  const std::lock_guard lock(handlesMutex_);
  if (statusListener_) changedNames_.push_back({parent, name});
}

void Filesystem::transact(const std::function<void()>& change) {
  Transaction transaction(site_.system.media());
  change();
  transaction.commit();
}

void Filesystem::beforeChange(const std::string& subject) {
  for (const auto& inode : inodes_.showing(subject)) {
    // Whoever else holds the content is a reader, or a writer that has not yet read it.
    if (inode->content.use_count() > 1) inode->content->freeze();
    if (inode->stage && inode->stage.get() != saving_ && inode->node && subject == inode->node->subject())
      inode->stage->overtake();
    invalidate(*inode);
  }
}

void Filesystem::invalidate(Inode& inode) {
  if (inode.readers > 0 && inode.writers == 0) {
    detachFromKernel(inode);
    return;
  }
  inode.node.reset();
  inode.content.reset();
  inode.pagesValid = false;
  inodes_.setSubject(inode, "");
  changedInodes_.push_back(inode.id);
}

// Its readers keep the inode, with its pages and size; the path gets a new one.
void Filesystem::detachFromKernel(Inode& inode) {
  inodes_.replace(inode);
  changedInodes_.push_back(inode.id);
  nameChanged(inode.parent->id, inode.name);
}

std::shared_ptr<Node> Filesystem::nodeOf(Inode& inode, UserId user) {
  if (inode.life != Inode::Life::Stored) fail(Fault::Stale, "it has been replaced or removed");
  const std::lock_guard lock(inode.mutex);
  if (inode.node) return inode.node;
  const auto child = directoryOf(*inode.parent, user)->lookup(inode.name, user);
  if (!child || child->node->kind() != inode.kind) fail(Fault::Stale, "it has been removed");
  inodes_.setSubject(inode, child->node->subject());
  return inode.node = child->node;
}

std::shared_ptr<DirectoryNode> Filesystem::directoryOf(Inode& inode, UserId user) {
  if (inode.kind != NodeKind::Directory) fail(Fault::NotDirectory, "it is not a directory");
  return std::static_pointer_cast<DirectoryNode>(nodeOf(inode, user));
}

std::shared_ptr<Content> Filesystem::contentOf(Inode& inode, UserId user) {
  if (inode.kind != NodeKind::File) fail(Fault::IsDirectory, "it is not a file");
  const auto file = std::static_pointer_cast<FileNode>(nodeOf(inode, user));
  file->requireReadable(user);
  if (file->live()) return file->content(user);
  const std::lock_guard lock(inode.mutex);
  if (!inode.content) inode.content = file->content(user);
  return inode.content;
}

std::string Filesystem::pathOf(InodeId id) {
  const Shared lock = shared();
  std::string path;
  try {
    for (auto inode = inodes_.get(id); inode->parent; inode = inode->parent)
      path.insert(0, path.empty() ? inode->name : inode->name + "/");
  } catch (const Error&) {
    return "a file that has gone";
  }
  return path;
}

void Filesystem::forget(InodeId id, std::uint64_t lookups) {
  const Shared lock = shared();
  inodes_.forget(id, lookups);
}

void Filesystem::answer(Handle& handle, const std::function<std::string(DirectoryNode&)>& work) {
  const Exclusive lock(*this);
  std::string text;
  transact([&] { text = work(*directoryOf(*inodes_.get(InodeId::Root), handle.user)); });
  handle.content = textContent(text);
}

}  // namespace os360
