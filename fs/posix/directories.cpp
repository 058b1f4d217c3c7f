#include "fs/posix/directories.h"

#include "fs/names/temporary_names.h"
#include "fs/store/containers/data_set.h"

namespace os360 {

namespace {

bool isMoreThanRecords(Access& access, Entry& entry) {
  try {
    if (entry.dataSet() != nullptr) entry.dataSet()->requireOnlyRecords(access);
    return false;
  } catch (const Error& error) {
    if (error.fault() != Fault::NotPermitted) throw;
    return true;
  }
}

[[noreturn]] void refuseBackup(std::string_view remedy) {
  fail(Fault::NotPermitted,
       "a temporary name keeps only the records, and not keys, user labels or a direct organisation; {}", remedy);
}

}  // namespace

FileStatus Directories::add(const Caller& caller, const Name& name,
                            const std::function<std::string(Change&, const Node&)>& make) {
  resolver_.awaitCloses(caller, name);
  const Node directory = store_.read(caller.user, [&](Access& access) {
    Node parent = resolver_.directory(access, name.parent);
    if (resolver_.find(access, name) || tree_.find(access, parent, name.name))
      fail(Fault::Exists, "that name is taken");
    return parent;
  });
  const std::string listed = store_.change(caller.user, [&](Change& change) { return make(change, directory); });
  auto status = metadata_.lookup(caller, {name.parent, listed});
  if (!status) fail(Fault::NotFound, "it was made, and has been removed since");
  status->nameLasts = status->nameLasts && listed == name.name;
  return *status;
}

FileStatus Directories::makeDirectory(const Caller& caller, const Name& name) {
  return add(caller, name,
             [&](Change& change, const Node& parent) { return tree_.makeDirectory(change, parent, name.name).name; });
}

FileStatus Directories::link(const Caller& caller, InodeId existing, const Name& name) {
  resolver_.awaitCloses(resolver_.inodes.get(existing));
  const auto found = store_.read(caller.user, [&](Access& access) { return resolver_.resolve(access, existing); });
  // Tools try this for a backup, and then do without.
  if (found.stage) throw Error(Fault::Unsupported, "a temporary file cannot have an alias", "", Error::Detail::Routine);
  return add(caller, name, [&](Change& change, const Node& parent) {
    try {
      return tree_.addAlias(change, found.node, parent, name.name);
    } catch (const Error& error) {
      if (!isTemporaryName(name.name) && !CompanionName::of(name.name)) throw;
      throw Error(error.fault() == Fault::Invalid ? Fault::Unsupported : error.fault(), error.what(), "",
                  Error::Detail::Routine);
    }
  });
}

FileStatus Directories::symlink(const Caller& caller, const Name& name, const std::string& target) {
  // Emacs locks a file with such a link where it can.
  if (name.name.starts_with(".#"))
    throw Error(Fault::NotPermitted, "no symbolic link can be made", "", Error::Detail::Routine);
  return add(caller, name,
             [&](Change& change, const Node& parent) { return tree_.addLink(change, parent, name.name, target); });
}

void Directories::requireNoTemporaries(const Node& directory) {
  for (const Name& each : directory.kind == NodeKind::Directory ? resolver_.temporaries.all() : std::vector<Name>()) {
    if (resolver_.inodes.get(each.parent).node.entry->id() == directory.entry->id())
      fail(Fault::NotEmpty, "it holds the temporary file {}", each.name);
  }
}

void Directories::remove(const Caller& caller, const Name& name) {
  resolver_.awaitCloses(caller, name, true);
  const auto found = store_.read(caller.user, [&](Access& access) {
    auto present = resolver_.find(access, name);
    if (!present) fail(Fault::NotFound, "there is no such file");
    if (present->temporary) resolver_.temporaries.requireAccess(access, *present->temporary, Intent::Write);
    if (present->stage && present->node.entry) present->node.entry->requireWritePassword(access);
    return *present;
  });
  if (found.temporary) {
    resolver_.temporaries.erase(name);
  } else if (!found.stage || !found.stage->discardUnsaved()) {
    requireNoTemporaries(found.node);
    const Node node = found.stage ? Node{store_.stages.entryOf(*found.stage), found.node.view} : found.node;
    if (node.entry) store_.change(caller.user, [&](Change& change) { tree_.remove(change, node); });
  }
  resolver_.inodes.unlink({name.parent, found.name}, name.name);
}

Directories::Renaming Directories::planRename(Access& access, const Name& from, const Name& to, bool mayReplace,
                                              bool sourceIsCopy) {
  const auto source = resolver_.find(access, from);
  if (!source) fail(Fault::NotFound, "there is no such file");
  Renaming renaming{{from.parent, source->name}, to, *source, resolver_.find(access, to)};
  if (renaming.replaced && !mayReplace) fail(Fault::Exists, "the new name is taken");
  for (const auto& each : {source, renaming.replaced}) {
    if (each && each->temporary) resolver_.temporaries.requireAccess(access, *each->temporary, Intent::Write);
    if (each && each->node.entry) each->node.entry->requireWritePassword(access);
    if (each) tree_.requireMeant(each->node);
  }
  const Node directory = resolver_.directory(access, to.parent);
  if (const auto same = source->stage ? std::nullopt : tree_.respelled(access, directory, source->node, to.name)) {
    renaming.to.name = same->name;
    renaming.vacancy = same->node;
    return renaming;
  }
  const auto destination = resolver_.destination(access, to, sourceIsCopy ? Maker::Copy : Maker::Anyone);
  if (destination && destination->node.entry->exists(access)) renaming.stored = destination->node;
  if (destination && !destination->name.empty()) renaming.to.name = destination->name;
  // A file in memory is saved over what it replaces, whose name may be one that nothing new could take.
  if (destination && !(renaming.stored && source->stage && !(source->temporary && source->temporary->original)))
    renaming.vacancy = renaming.stored ? tree_.vacancy(access, directory, destination->name).node : destination->node;
  if (destination && !renaming.vacancy) renaming.vacancy = renaming.stored;
  if ((source->stage || !destination) && source->node.view != directory.view)
    fail(Fault::NotPermitted, "the two paths are in different views; use one view for both");
  if (renaming.stored && (renaming.stored->kind == NodeKind::Directory) != (source->node.kind == NodeKind::Directory))
    fail(source->node.kind == NodeKind::Directory ? Fault::NotDirectory : Fault::IsDirectory, "it is of another kind");
  const bool replacesHidden = renaming.stored && !(renaming.replaced && !renaming.replaced->stage);
  const auto hidden = source->temporary ? resolver_.temporaries.hiddenBy(*source->temporary) : std::nullopt;
  const bool bringsDataSet =
      hidden ? renaming.stored && hidden->entry->id() != renaming.stored->entry->id() : !source->stage;
  if (replacesHidden && bringsDataSet && isMoreThanRecords(access, *renaming.stored->entry))
    refuseBackup("rename the old data set to a valid name first");
  if (!destination && !source->stage) {
    if (source->node.kind != NodeKind::File)
      fail(Fault::Invalid, "'{}' is not a name that a directory can have", to.name);
    static_cast<void>(source->node.entry->saveTarget(access, *source->node.view));
  }
  return renaming;
}

// vim renames a file to NAME~ before it writes the new one. The old stays on the volume until it is replaced.
void Directories::makeTemporary(const Caller& caller, const Renaming& renaming) {
  const Resolver::Found& source = renaming.source;
  TemporaryFiles::File file = source.temporary.value_or(TemporaryFiles::File{source.stage, caller.user});
  if (!source.temporary) {
    const auto stageOf = [&](const std::shared_ptr<Entry>& entry) {
      return store_.read(caller.user, [&](Access& access) { return store_.stages.of(access, entry); });
    };
    if (!file.stage) file.stage = stageOf(source.node.entry);
    if (const auto entry = file.stage->detach(caller.user, *source.node.view)) {
      const auto watch = stageOf(entry);
      file.original = {renaming.from,
                       {entry, source.node.view},
                       watch,
                       watch->generation(),
                       store_.read(caller.user, [&](Access& access) { return isMoreThanRecords(access, *entry); })};
    }
  }
  resolver_.temporaries.put(renaming.to, std::move(file));
}

std::shared_ptr<Entry> Directories::storeFromMemory(const Caller& caller, const Renaming& renaming) {
  const Resolver::Found& source = renaming.source;
  const Node& target = renaming.stored ? *renaming.stored : *renaming.vacancy;
  const auto original = source.temporary ? resolver_.temporaries.hiddenBy(*source.temporary) : std::nullopt;
  const bool returns = original && original->entry->id() == target.entry->id();
  const auto& from = source.temporary ? source.temporary->original : std::nullopt;
  if (!original && from && from->isMoreThanRecords && from->node.entry->id() != target.entry->id())
    refuseBackup("copy it if that is meant");
  const bool changed = source.stage->changedInMemory();
  std::shared_ptr<Entry> arrived;
  source.stage->saveAs(caller.user, *source.node.view, [&](Change& change, const Save& save) {
    if (!original) {
      if (renaming.stored) change.detachWriters(*target.entry);
      static_cast<void>(target.entry->saveTarget(change, *save.view));
      return arrived = target.entry->save(change, save);
    }
    // What it was moved aside from has stayed on the volume. Now that it has a real name, the move is completed.
    Node node = *original;
    if (changed) node.entry = node.entry->save(change, save);
    return arrived = returns ? node.entry : tree_.move(change, node, *renaming.vacancy, renaming.stored);
  });
  return arrived;
}

void Directories::rename(const Caller& caller, const Name& from, const Name& to, bool mayReplace) {
  resolver_.awaitCloses(caller, from, true);
  resolver_.awaitCloses(caller, to, true);
  const auto temporary = resolver_.temporaries.find(from);
  const bool sourceIsCopy = temporary && !temporary->stage->attributes().empty();
  Renaming renaming =
      store_.read(caller.user, [&](Access& access) { return planRename(access, from, to, mayReplace, sourceIsCopy); });
  const Resolver::Found& source = renaming.source;
  if (renaming.from == renaming.to) return resolver_.inodes.rename(renaming.from, renaming.to, from.name, to.name);
  if (renaming.stored) requireNoTemporaries(*renaming.stored);

  if (!renaming.vacancy) {
    makeTemporary(caller, renaming);
  } else {
    const auto arrived =
        source.stage ? storeFromMemory(caller, renaming) : store_.change(caller.user, [&](Change& change) {
          return tree_.move(change, source.node, *renaming.vacancy, renaming.stored);
        });
    if (renaming.replaced && renaming.replaced->stage) renaming.replaced->stage->discardUnsaved();
    tree_.keepSuffix(*renaming.vacancy);
    // A generation has its number only now.
    const std::string name = arrived->id().lastName();
    if (to.name.starts_with('+') && arrived->id().isDataSet())
      renaming.to.name = tree_.listedLevel(name.substr(name.rfind('.') + 1));
  }
  if (source.temporary) resolver_.temporaries.erase(renaming.from);
  resolver_.inodes.rename(renaming.from, renaming.to, from.name, to.name);
}

}  // namespace os360
