#include "fs/names/tree.h"

#include "fs/names/fixed_directories.h"
#include "fs/store/containers/new_data_set.h"
#include "fs/store/plain_files.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

using Naming = Container::Naming::Kind;

constexpr std::string_view kAllRecords = ".all";

Container& containerOf(const Node& directory) {
  if (directory.kind != NodeKind::Directory) fail(Fault::NotDirectory, "it is not a directory");
  return *directory.entry->container();
}

bool namesAllRecords(Access& access, const Node& directory, const std::string& name) {
  return name == kAllRecords && containerOf(directory).naming(access).kind == Naming::Keys;
}

Tree::Child childOf(Access& access, const Node& directory, const Container::Child& child, const Spelling& spelling,
                    const std::string& suffix) {
  Entry& entry = *child.entry;
  Node node{.entry = child.entry, .view = directory.view, .suffix = suffix};
  node.underCatalog = directory.underCatalog || directory.entry->id().isCatalogName();
  // The records of an indexed data set are data, whatever they look like.
  if (&node.view->verbatim() != node.view && entry.dataSet() != nullptr && entry.dataSet()->onDisk() != nullptr &&
      entry.container() != nullptr && entry.container()->naming(access).kind == Naming::Keys)
    node.view = &node.view->verbatim();
  if (!entry.linkTarget().empty()) node.kind = NodeKind::Link;
  if (entry.container() != nullptr && !(entry.dataSet() != nullptr && directory.view->showsWholeDataSets()))
    node.kind = NodeKind::Directory;
  if (directory.entry->id().isCatalogName() && entry.dataSet() != nullptr)
    node.catalogName = ObjectId::ofCatalogName(entry.dataSet()->dsname(access));
  // A data set that is a file may be replaced by a library, and a path through what the kernel takes for a file fails
  // without a call. So such a name is looked up every time.
  const bool lasting = child.lasting && !(node.kind == NodeKind::File && entry.dataSet() != nullptr);
  return {spelling.listed(child.name, suffix), std::move(node), lasting};
}

}  // namespace

Tree::Tree(Store& store, const TreeOptions& options)
    : store_(store), options_(options), top_(bothTrees(store)), system_(systemDirectory(store)) {}

Spelling Tree::spellingIn(Access& access, const Node& directory) const {
  containerOf(directory);
  return {access, options_, *directory.entry};
}

std::optional<Tree::Child> Tree::find(Access& access, const Node& directory, const std::string& name) const {
  if (directory.entry == top_ && directory.view == root().view && name.starts_with('.')) {
    for (const Views::Named& each : store_.views.all()) {
      if (upperCase(each.directory) == upperCase(name))
        return Child{std::string(each.directory), {top_, each.view.get(), NodeKind::Directory}};
    }
    if (upperCase(name) == ".SYSTEM") return Child{".system", {system_, directory.view, NodeKind::Directory}};
  }
  if (namesAllRecords(access, directory, name)) return Child{name, {directory.entry, directory.view}, false};
  const Spelling spelling = spellingIn(access, directory);
  const Spelling::Parts typed = spelling.split(name);
  const auto child = containerOf(directory).find(access, typed.stem);
  if (!child || !spelling.answersTo(child->name, typed.suffix)) return std::nullopt;
  return childOf(access, directory, *child, spelling, spelling.suffixOf(child->name));
}

std::vector<Tree::Listed> Tree::list(Access& access, const Node& directory, const std::string& after) const {
  using Holds = Container::Holds;
  const Spelling spelling = spellingIn(access, directory);
  // Where data sets are files, what holds entries may be a library or a level.
  const bool mayBeFiles = directory.view->showsWholeDataSets();
  std::vector<Listed> entries;
  for (const Container::Listed& each : containerOf(directory).list(access, spelling.split(after).stem)) {
    Listed& listed = entries.emplace_back(Listed{spelling.listed(each.name, spelling.suffixOf(each.name))});
    if (each.holds == Holds::Records) listed.kind = NodeKind::File;
    if (each.holds == Holds::Link) listed.kind = NodeKind::Link;
    if (each.holds == Holds::Entries && !mayBeFiles) listed.kind = NodeKind::Directory;
  }
  return entries;
}

Tree::Child Tree::vacancy(Access& access, const Node& directory, const std::string& name, bool forCopy) const {
  if (namesAllRecords(access, directory, name)) return {name, {directory.entry, directory.view}};
  const Spelling spelling = spellingIn(access, directory);
  const Spelling::Parts typed = spelling.split(name);
  const Container& container = containerOf(directory);
  const Container::Child child =
      forCopy ? container.vacancyForCopy(access, typed.stem) : container.vacancy(access, typed.stem);
  std::string suffix = spelling.suffixForNew(typed.suffix);
  const auto stage = suffix.empty() ? nullptr : store_.stages.find(child.entry->id());
  if (!suffix.empty() && (child.entry->exists(access) || (stage && stage->isDirty()))) {
    if (!spelling.answersTo(child.name, typed.suffix))
      fail(Fault::Invalid,
           "a library keeps no suffixes, and it has that member already, as {}; use that name, or remove it first",
           spelling.listed(child.name, spelling.suffixOf(child.name)));
    suffix = spelling.suffixOf(child.name);
  }
  Child free = childOf(access, directory, child, spelling, suffix);
  requireMeant(free.node);
  return free;
}

std::optional<Tree::Child> Tree::respelled(Access& access, const Node& directory, const Node& file,
                                           const std::string& name) const {
  const Spelling spelling = spellingIn(access, directory);
  const Spelling::Parts typed = spelling.split(name);
  const auto child = typed.suffix.empty() ? std::nullopt : containerOf(directory).find(access, typed.stem);
  if (!child || child->entry->id() != file.entry->id()) return std::nullopt;
  return childOf(access, directory, *child, spelling, typed.suffix);
}

void Tree::keepSuffix(const Node& node) const {
  if (!node.suffix.empty()) store_.notes.edit(node.entry->id(), [&node](Notes& notes) { notes.suffix = node.suffix; });
}

Tree::Child Tree::makeDirectory(Change& change, const Node& directory, const std::string& name) const {
  if (directory.view->showsWholeDataSets()) {
    const bool isGroup =
        std::ranges::count(directory.entry->attributes(change), "generations", &Attributes::value_type::first) > 0;
    if (isGroup || (directory.entry->volume() != nullptr && directory.entry->volume()->writable()))
      fail(Fault::NotPermitted, "a library is a file in this view, so no directory can be made");
  }
  return childOf(change, directory, containerOf(directory).makeContainer(change, name), spellingIn(change, directory),
                 "");
}

Tree::Child Tree::makeLibrary(Change& change, const Node& directory, const std::string& name) const {
  if (!directory.entry->id().isCatalogName() || directory.view->showsWholeDataSets())
    return makeDirectory(change, directory, name);
  const Place place = vacancy(change, directory, name).node.entry->place(change).value();
  return childOf(
      change, directory,
      {place.dsname.substr(place.dsname.rfind('.') + 1), allocateDirectory(change, place, Dsorg::Partitioned)},
      spellingIn(change, directory), "");
}

std::string Tree::addAlias(Change& change, const Node& existing, const Node& directory, const std::string& name) const {
  const Spelling spelling = spellingIn(change, directory);
  const Spelling::Parts typed = spelling.split(name);
  const std::string stored = containerOf(directory).addAlias(change, *existing.entry, typed.stem);
  const std::string suffix = spelling.suffixForNew(typed.suffix);
  change.editNotes(directory.entry->id().child(stored), [suffix](Notes& notes) { notes.suffix = suffix; });
  return spelling.listed(stored, suffix);
}

std::string Tree::addLink(Change& change, const Node& directory, const std::string& name,
                          const std::string& target) const {
  return spellingIn(change, directory).listed(containerOf(directory).addLink(change, name, target), "");
}

void Tree::requireEmpty(Access& access, const Node& directory) const {
  if (!list(access, directory, "").empty())
    fail(Fault::NotEmpty, "it is not empty; rm -r removes it with what it holds");
  if (!store_.stages.unsavedIn(directory.entry->id()).empty())
    fail(Fault::NotEmpty, "it holds a file that is being created");
}

// tar removes a file until it can create one, and cp writes into whatever rm has left.
void Tree::requireMeant(const Node& node) const {
  if (!node.underCatalog || !node.entry || node.entry->id().isCatalogName() || !node.entry->id().isInDataSet()) return;
  const ObjectId& id = node.entry->id();
  if (store_.legacies.isJustUncovered(id.isDataSet() ? id : id.parent()))
    fail(Fault::Busy,
         "this is the {} on {}, which has just come to show in place of another; wait a few seconds if it is meant, or "
         "use volumes/",
         id.dataSetName(), id.volumeName());
}

void Tree::remove(Change& change, const Node& node, Removing removing) const {
  requireMeant(node);
  if (node.catalogName) watchForTwin(change, node.catalogName->lastName(), std::nullopt);
  if (node.isAllRecords()) fail(Fault::NotPermitted, ".all is the whole data set; truncate it to remove every record");
  const bool takesContents = removing == Removing::WithContents && node.entry->dataSet() != nullptr;
  if (node.kind == NodeKind::Directory && node.entry->id().isInDataSet() && !takesContents) requireEmpty(change, node);
  node.entry->leaveLegacy(change);
  node.entry->remove(change);
  change.removed(node.entry->id());
}

std::shared_ptr<Entry> Tree::move(Change& change, const Node& node, const Node& to,
                                  const std::optional<Node>& replaced) const {
  if (node.isAllRecords()) fail(Fault::NotPermitted, ".all is the whole data set; rename its directory instead");
  if (replaced && replaced->kind == NodeKind::Directory && replaced->entry->id() != node.entry->id())
    requireEmpty(change, *replaced);
  const bool keepsItsForm = node.entry->dataSet() != nullptr ? to.entry->place(change).has_value()
                                                             : node.entry->id().parent() == to.entry->id().parent();
  if (node.kind == NodeKind::Directory && !to.entry->place(change))
    fail(Fault::NotPermitted, "a data set holds only members or records, so a directory cannot move into one");
  if (node.view != to.view && (!keepsItsForm || node.entry->id() == to.entry->id() || node.view->showsWholeDataSets() ||
                               to.view->showsWholeDataSets()))
    fail(Fault::NotPermitted, "the two paths are in different views; use one view for both");
  requireMeant(node);
  if (replaced) requireMeant(*replaced);
  if (node.catalogName) watchForTwin(change, node.catalogName->lastName(), to.entry->id());
  DataSet* dataSet = node.entry->dataSet();
  bool mayBePlain = node.kind == NodeKind::File && store_.notes.on(node.entry->id()).plain;
  const bool wasCataloged = mayBePlain && dataSet != nullptr && dataSet->isCataloged(change);
  if (wasCataloged && !aliasesInCatalog(change, dataSet->dsname(change)).empty()) mayBePlain = false;
  if (auto arrived =
          mayBePlain ? absorbIfPlain(change, *node.entry, replaced ? *replaced->entry : *to.entry) : nullptr) {
    if (wasCataloged && !change.catalog().has(arrived->dataSet()->dsname(change)))
      enterInCatalogIfAble(change, arrived->dataSet()->location(change));
    return arrived;
  }
  return node.entry->moveTo(change, {to.entry, replaced ? replaced->entry : nullptr}, *node.view);
}

}  // namespace os360
