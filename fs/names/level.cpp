#include "fs/names/level.h"

#include "fs/store/containers/heirs.h"
#include "fs/store/store.h"

namespace os360 {

void Level::refuseName(const std::string& name) {
  fail(Fault::Invalid,
       "'{}' cannot be a name here: a level of a data set name is 1 to 8 of A-Z 0-9 $ # @ - without dots (write "
       "PAY/SRC for PAY.SRC), and a generation is +1 or like G0001V00",
       name);
}

Entry::Status Level::status(Access& access) const {
  Status status = Entry::status(access);
  status.writable = std::ranges::any_of(access.system().disks(), &Volume::writable);
  return status;
}

Container::Child Level::vacancy(Access& access, const std::string& name) const {
  const auto qualifier = Name8::parse(name);
  if (!qualifier) refuseName(name);
  return {qualifier->text(), std::make_shared<NewDataSet>(placeFor(access, below(qualifier->text())))};
}

Container::Child Level::makeContainer(Change& change, const std::string& name) {
  const Child free = vacancy(change, name);
  // git and tar remove a directory and make it again. If it was a library, its files must not become data sets.
  const Place place = free.entry->place(change).value();
  const auto legacy = legacyAt(change, place, Legacies::Clock::now());
  if (legacy && legacy->directoryBlocks > 0) return {free.name, allocateDirectory(change, place, Dsorg::Partitioned)};
  return {free.name, buildLevel(change, place.dsname, false)};
}

void Level::setAttribute(Change& change, const std::string& name, const std::string& value) {
  if (name != "dsorg" || name_.empty())
    fail(Fault::Unsupported, "a catalog level has no user.{}; set user.dsorg to PO or IS first, while it is empty",
         name);
  const Dsorg dsorg = parseDsorg(value);
  if (!change.store().stages.unsavedIn(id()).empty()) fail(Fault::NotEmpty, "the level {} is not empty", name_);
  const auto members = takeOutMembers(change, dsorg);
  const DcbAttributes given = change.store().notes.on(id()).given;
  remove(change);
  Place place = placeFor(change, name_);
  if (!members.empty()) place.model = members.front().second.attributes;
  const auto made = allocateDirectory(change, place, dsorg);
  change.removed(id());
  change.editNotes(made->id(), [given](Notes& notes) { notes.given = given; });
  for (const auto& [member, save] : members) made->container()->vacancy(change, member).entry->save(change, save);
}

// cp -a and mv make a directory, fill it, and say only then that it was a library.
std::vector<std::pair<std::string, Save>> Level::takeOutMembers(Change& change, Dsorg wanted) const {
  Store& store = change.store();
  std::vector<std::pair<std::string, Save>> members;
  for (const Listed& each : list(change, "")) {
    const auto entry = find(change, each.name).value().entry;
    const auto carried = store.notes.on(entry->id()).asMember;
    if (!carried || wanted != Dsorg::Partitioned || entry->status(change).protection != Protection::None)
      fail(Fault::NotEmpty, "the level {} is not empty", name_);
    const View& view = store.views.exact();
    members.emplace_back(each.name, Save{.bytes = copyOf(*entry->content(change, view)),
                                         .view = &view,
                                         .when = entry->status(change).modified,
                                         .attributes = DcbAttributes::of(entry->records(change)()->format()),
                                         .carried = *carried,
                                         .timeIsGiven = true});
    entry->remove(change);
    change.removed(entry->id());
  }
  return members;
}

std::shared_ptr<Entry> Level::moveTo(Change& change, const Destination& to, const View& view) {
  const auto place = to.vacancy->place(change);
  if (name_.empty() || !place || place->volume != nullptr)
    fail(Fault::NotPermitted, "a catalog level can only move within catalog/");
  if (!change.store().stages.unsavedIn(id()).empty())
    fail(Fault::Busy, "a data set is being created in the level {}; close it first", name_);
  if (to.replaced) {
    to.replaced->remove(change);
    change.removed(to.replaced->id());
  }
  const auto moved = buildLevel(change, place->dsname, true);
  for (const Listed& each : list(change, "")) {
    const auto child = find(change, each.name);
    if (!child) continue;
    if (child->entry->dataSet() != nullptr) watchForTwin(change, child->entry->dataSet()->dsname(change), std::nullopt);
    child->entry->moveTo(change, {moved->vacancy(change, firstQualifier(each.name)).entry}, view);
  }
  remove(change);
  return moved;
}

}  // namespace os360
