#include "fs/tree/level.h"

#include "dm/base/names.h"
#include "volumes/base/error.h"

namespace os360 {

std::optional<Place> Level::placeOf(const std::string& name) const {
  const auto qualifier = Name8::parse(name);
  if (!qualifier) return std::nullopt;
  return Place{below(qualifier->text()), nullptr, cataloged()};
}

void Level::makeDirectory(const std::string& name, UserId /*user*/) {
  const Place place = validPlace(name);
  site().touch(place.dsname);
  buildLevel(place.dsname, nullptr);
}

void Level::removeSelf(UserId user) {
  if (!list("", user).empty()) fail(Fault::NotEmpty, "the level {} is not empty", name_);
  site().touch(name_);
  deleteLevel();
}

void Level::setXattr(const std::string& name, const std::string& value, UserId user) {
  if (name != "dsorg" || name_.empty())
    fail(Fault::Unsupported, "a catalog level has no user.{}; set user.dsorg to PO or IS first, while it is empty",
         name);
  const Dsorg dsorg = parseDsorg(value);
  removeSelf(user);
  try {
    allocateDirectory(site(), {name_, nullptr, cataloged()}, dsorg, user);
  } catch (const Error&) {
    if (!cataloged()) buildLevel(name_, nullptr);  // No transaction covers what only the daemon knows.
    throw;
  }
}

void Level::remove(const Child& child, UserId user) {
  if (auto* level = dynamic_cast<Level*>(child.node.get())) {
    level->removeSelf(user);
  } else {
    DataSetDirectory::remove(child, user);
  }
}

void Level::rename(const Child& child, DirectoryNode& to, const std::string& name, UserId user) {
  if (child.node->kind() == NodeKind::Link)
    fail(Fault::NotPermitted, "an alias cannot be renamed; remove it and make another with ln -s");
  auto* level = dynamic_cast<Level*>(child.node.get());
  if (level == nullptr) {
    DataSetDirectory::rename(child, to, name, user);
    return;
  }
  auto* parent = dynamic_cast<Level*>(&to);
  if (parent == nullptr) fail(Fault::NotPermitted, "a catalog level can only move within catalog/");
  const Place place = parent->validPlace(name);
  site().touch(place.dsname);
  parent->buildLevel(place.dsname, level);
  const std::shared_ptr<Node> built = parent->lookup(name, user).value().node;
  auto& moved = dynamic_cast<DirectoryNode&>(*built);
  for (const Listed& entry : level->list("", user))
    level->rename(level->lookup(entry.name, user).value(), moved, entry.name.substr(0, entry.name.find('.')), user);
  level->removeSelf(user);
}

}  // namespace os360
