#include "fs/names/jcl_names.h"

#include "fs/store/containers/data_set.h"

namespace os360 {

namespace {

struct JclName {
  std::string view;  ///< With its slash, or empty.
  std::string dsname;
  std::optional<std::string> member;

  static std::optional<JclName> parse(std::string text) {
    JclName name;
    if (const std::size_t slash = text.find('/'); text.starts_with('.') && slash != std::string::npos && slash > 2) {
      name.view = text.substr(0, slash + 1);
      text.erase(0, slash + 1);
    }
    const bool quoted = text.size() > 2 && text.starts_with('\'') && text.ends_with('\'');
    if (quoted) text = text.substr(1, text.size() - 2);
    const bool isTree = !quoted && (upperCase(text) == "CATALOG" || upperCase(text) == "VOLUMES");
    if (text.empty() || text.starts_with('.') || text.find('/') != std::string::npos || isTree ||
        upperCase(name.view) == ".SYSTEM/")
      return std::nullopt;
    const std::size_t open = text.ends_with(')') ? text.find('(') : std::string::npos;
    name.dsname = text.substr(0, open);
    if (open != std::string::npos) name.member = text.substr(open + 1, text.size() - open - 2);
    return name;
  }
};

std::optional<Node> nodeAt(const Paths& paths, const std::string& path) {
  try {
    return paths.follow(path, Paths::LastLink::Followed).node;
  } catch (const Error& error) {
    if (error.fault() != Fault::NotFound && error.fault() != Fault::NotDirectory) throw;
    return std::nullopt;
  }
}

/// Beside a data set B, the level B is called "B.".
std::string catalogPath(const Paths& paths, const JclName& name) {
  std::string path = name.view + "catalog";
  const std::vector<std::string> qualifiers = split(name.dsname, '.');
  for (const std::string& qualifier : qualifiers) {
    path += "/" + qualifier;
    const auto node = &qualifier != &qualifiers.back() ? nodeAt(paths, path) : std::nullopt;
    if (node && node->entry->dataSet() != nullptr) path += ".";
  }
  return path;
}

}  // namespace

bool isJclName(const std::string& text) { return JclName::parse(text).has_value(); }

std::string pathOfJclName(const Tree& tree, UserId user, const std::string& text, JclLevels levels) {
  const JclName name = JclName::parse(text).value();
  const auto isBad = [](const std::string& part) { return part.empty() || part == "." || part == ".."; };
  if (std::ranges::any_of(split(name.dsname, '.'), isBad) || (name.member && isBad(*name.member)))
    fail(Fault::Invalid, "it is neither a path such as volumes/WORK01/PAY.CNTL/JOB nor a name such as PAY.CNTL(JOB)");
  const Paths paths(tree, user);
  std::string path = catalogPath(paths, name);
  const auto listed = nodeAt(paths, path);
  const bool isCataloged = listed && tree.store().read(user, [&](Access& access) {
    const DataSet* dataSet = listed->entry->dataSet();
    // A generation group has no records, but may have a model label of its name.
    if (dataSet == nullptr) return tree.store().catalog && access.catalog().ruleOf(upperCase(name.dsname)).has_value();
    return dataSet->volume() == nullptr || dataSet->isCataloged(access);
  });
  std::map<ObjectId, std::string> homes;
  for (const Volume* volume : isCataloged ? std::vector<Volume*>() : tree.store().system.volumes()) {
    const std::string there = fmt::format("{}volumes/{}/{}", name.view, volume->name(), name.dsname);
    if (const auto node = nodeAt(paths, there)) homes.emplace(node->entry->id(), there);
  }
  if (homes.size() > 1)
    fail(Fault::Invalid, "no catalog says which is meant; write {} or {}", homes.begin()->second,
         homes.rbegin()->second);
  if (!homes.empty()) path = homes.begin()->second;
  if (name.member && homes.empty() && !listed) fail(Fault::NotFound, "there is no {}", name.dsname);
  const bool isLevel = listed && homes.empty() && !isCataloged && listed->entry->dataSet() == nullptr;
  if (isLevel && (name.member || levels == JclLevels::Refused))
    fail(Fault::Invalid,
         "{} is no data set, but a level of the catalog; write {} if that is meant, or volumes/VOLUME/{}", name.dsname,
         path, name.dsname);
  return name.member ? path + "/" + *name.member : path;
}

}  // namespace os360
