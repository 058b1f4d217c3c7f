#include "fs/posix/temporary_files.h"

namespace os360 {

namespace {

constexpr std::size_t kMostTemporaries = 256;

}  // namespace

std::optional<TemporaryFiles::File> TemporaryFiles::find(const Name& name) const {
  const Lock lock(mutex_);
  const auto found = files_.find(name);
  return found != files_.end() ? std::optional(found->second) : std::nullopt;
}

void TemporaryFiles::requireRoom() const {
  const Lock lock(mutex_);
  if (files_.size() >= kMostTemporaries)
    fail(Fault::NoSpace, "the mount already holds {} temporary files; remove some", kMostTemporaries);
}

void TemporaryFiles::put(const Name& name, File file) {
  inodes_.retain(name.parent);
  erase(name);
  const Lock lock(mutex_);
  files_.emplace(name, std::move(file));
}

void TemporaryFiles::erase(const Name& name) {
  Lock lock(mutex_);
  const auto erased = files_.extract(name);
  lock.unlock();
  if (erased) inodes_.forget(name.parent, 1);
}

std::vector<Name> TemporaryFiles::all() const {
  std::vector<Name> names;
  const Lock lock(mutex_);
  for (const auto& [name, file] : files_) names.push_back(name);
  return names;
}

std::vector<std::string> TemporaryFiles::namesIn(InodeId directory) const {
  std::vector<std::string> names;
  for (const Name& each : all()) {
    if (each.parent == directory) names.push_back(each.name);
  }
  return names;
}

std::optional<Node> TemporaryFiles::hiddenBy(const File& file) const {
  if (!file.original || file.original->watch->generation() != file.original->generation) return std::nullopt;
  Node node = file.original->node;
  node.entry = store_.stages.entryOf(*file.original->watch);
  if (!node.entry || node.entry->id().lastName() != file.original->node.entry->id().lastName()) return std::nullopt;
  return node;
}

std::set<std::string> TemporaryFiles::hiddenIn(InodeId directory) const {
  std::set<std::string> names;
  const Lock lock(mutex_);
  for (const auto& [name, file] : files_) {
    if (file.original && file.original->name.parent == directory && hiddenBy(file))
      names.insert(file.original->name.name);
  }
  return names;
}

// Nothing says where an editor's file came from, or what it will replace. But only a user who has given a password
// can have read protected data, or can write it, so between that user and any other such files are private.
void TemporaryFiles::requireAccess(Access& access, const File& file, Intent intent) const {
  if (access.user() == file.creator) return;
  if (const auto original = hiddenBy(file)) {
    original->entry->requireReadable(access);
    if (intent == Intent::Write) original->entry->requireWritePassword(access);
  } else if (store_.hasGivenPassword(file.creator) ||
             (intent == Intent::Write && store_.hasGivenPassword(access.user()))) {
    fail(Fault::Denied, "it is another user's temporary file, and may hold data that a password protects");
  }
}

}  // namespace os360
