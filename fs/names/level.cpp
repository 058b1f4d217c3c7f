#include "fs/names/level.h"

#include "fs/store/store.h"

namespace os360 {

void Level::refuseName(const std::string& name) {
  fail(Fault::Invalid,
       "'{}' cannot be a name here: a level of a data set name is 1 to 8 of A-Z 0-9 $ # @ - without dots (write "
       "PAY/SRC for PAY.SRC), and a generation is +1 or like G0001V00",
       name);
}

Container::Child Level::vacancy(Access& /*access*/, const std::string& name) const {
  const auto qualifier = Name8::parse(name);
  if (!qualifier) refuseName(name);
  return {qualifier->text(), std::make_shared<NewDataSet>(Place{below(qualifier->text()), nullptr, catalogs()})};
}

std::string Level::makeContainer(Change& change, const std::string& name) {
  const Child free = vacancy(change, name);
  buildLevel(change, below(free.name), false);
  return free.name;
}

void Level::setAttribute(Change& change, const std::string& name, const std::string& value) {
  if (name != "dsorg" || name_.empty())
    fail(Fault::Unsupported, "a catalog level has no user.{}; set user.dsorg to PO or IS first, while it is empty",
         name);
  const Dsorg dsorg = parseDsorg(value);
  if (!list(change, "").empty() || !change.store().stages.unsavedIn(id()).empty())
    fail(Fault::NotEmpty, "the level {} is not empty", name_);
  remove(change);
  allocateDirectory(change, {name_, nullptr, catalogs()}, dsorg);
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
    if (child)
      child->entry->moveTo(change, {moved->vacancy(change, each.name.substr(0, each.name.find('.'))).entry}, view);
  }
  remove(change);
  return moved;
}

}  // namespace os360
