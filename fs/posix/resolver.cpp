#include "fs/posix/resolver.h"

#include "fs/names/temporary_names.h"
#include "fs/store/containers/disk_data_set.h"

namespace os360 {

Resolver::Found Resolver::resolve(Access& access, InodeId id) {
  Inode inode = inodes.get(id);
  // Only once the volume is held can no change be about to retire it.
  if (inode.current && inode.node.entry->id().isInDataSet() && inode.node.entry->volume() != nullptr) {
    access.hold(*inode.node.entry->volume());
    inode = inodes.get(id);
  }
  if (inode.current) return {inode.name.name, inode.node, true};
  const std::uint64_t namesChanged = inodes.namesChanged();
  const auto found = inode.name.name.empty() ? std::nullopt : find(access, inode.name);
  if (!found || found->node.kind != inode.node.kind) fail(Fault::Stale, "it has been removed");
  if (found->node.kind == NodeKind::Directory) inodes.rebind(id, found->node, namesChanged);
  return *found;
}

Node Resolver::directory(Access& access, InodeId id) {
  Node node = resolve(access, id).node;
  if (node.kind != NodeKind::Directory) fail(Fault::NotDirectory, "it is not a directory");
  return node;
}

std::optional<Resolver::Found> Resolver::find(Access& access, const Name& name) {
  const Node parent = directory(access, name.parent);
  const auto child = tree.find(access, parent, name.name);
  if (child && !temporaries.hiddenIn(name.parent).contains(child->name))
    return Found{child->name, child->node, child->lasting && child->name == name.name};
  if (auto temporary = temporaries.find(name))
    return Found{name.name, {nullptr, parent.view}, false, temporary->stage, std::move(temporary)};
  return findUnsaved(access, parent, name.name, child);
}

std::optional<Resolver::Found> Resolver::findUnsaved(Access& access, const Node& directory, const std::string& name,
                                                     const std::optional<Tree::Child>& hidden) {
  const auto unsaved = store.stages.unsavedIn(directory.entry->id());
  if (unsaved.empty()) return std::nullopt;
  try {
    const Tree::Child wanted = hidden ? *hidden : tree.vacancy(access, directory, name, true);
    for (const auto& [listing, stage] : unsaved) {
      const auto entry = store.stages.entryOf(*stage);
      if (entry && entry->id() == wanted.node.entry->id() && listing.view == directory.view)
        return Found{listing.name, {entry, directory.view}, false, stage};
    }
  } catch (const Error&) {
    // Nothing can have been created under that name.
  }
  return std::nullopt;
}

// A backup is one only beside its original. Any other file called so would be lost at the unmount.
bool Resolver::isTemporary(Access& access, const Name& name) {
  const auto companion = CompanionName::of(name.name);
  return isTemporaryName(name.name) ||
         (companion && (companion->isRandom || find(access, {name.parent, companion->stem}) ||
                        tree.find(access, directory(access, name.parent), companion->stem)));
}

std::optional<Tree::Child> Resolver::destination(Access& access, const Name& name, Maker maker) {
  const Node parent = directory(access, name.parent);
  if (auto hidden = tree.find(access, parent, name.name)) return hidden;
  try {
    // The random name that sed -i makes up fits a long key, but is plainly not meant as one.
    const bool madeUp = maker == Maker::Mkstemp && isMadeUpName(name.name) &&
                        parent.entry->container()->naming(access).kind == Container::Naming::Kind::Keys;
    if (!madeUp) return tree.vacancy(access, parent, name.name, maker == Maker::Copy && !isTemporaryName(name.name));
  } catch (const Error& error) {
    if (error.fault() != Fault::Invalid ||
        !(maker == Maker::Mkstemp || temporaries.find(name) || isTemporary(access, name)))
      throw;
  }
  if (const Volume* volume = parent.entry->volume())
    parent.entry->dataSet() != nullptr ? volume->requireWritableMembers() : volume->requireWritable();
  if (DataSet* dataSet = parent.entry->dataSet(); dataSet != nullptr && dataSet->onDisk() != nullptr)
    dataSet->onDisk()->requireChangeable(access);
  if (!parent.entry->status(access).writable) fail(Fault::NotPermitted, "nothing can be saved in this directory");
  parent.entry->requireWritePassword(access);
  if (!temporaries.find(name)) temporaries.requireRoom();
  return std::nullopt;
}

void Resolver::awaitCloses(const Caller& caller, const Name& name, bool evenInDirectory) {
  if (!store.stages.anyClosing()) return;
  const auto id = store.read(caller.user, [&](Access& access) -> std::optional<ObjectId> {
    const auto found = find(access, name);
    if (found && found->node.entry && (found->node.kind == NodeKind::File || evenInDirectory))
      return found->node.entry->id();
    // A data set that is being created may come to have this name, in either tree.
    if (!found && directory(access, name.parent).entry->dataSet() == nullptr) return ObjectId::ofCatalog();
    return std::nullopt;
  });
  if (id) store.stages.awaitCloses(*id);
}

void Resolver::awaitCloses(const Inode& inode) {
  if (!inode.stage && inode.node.entry && (inode.node.entry->id().isInDataSet() || inode.node.entry->isLive()) &&
      inode.node.kind == NodeKind::File)
    store.stages.awaitCloses(inode.node.entry->id());
}

}  // namespace os360
