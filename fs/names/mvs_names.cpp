#include "fs/names/mvs_names.h"

#include "fs/store/containers/catalog_entries.h"
#include "volumes/base/words.h"

namespace os360 {

std::optional<CatalogEntry> MvsNames::inSysctlg(const std::string& name) const {
  Catalog* sysctlg = catalogs_.order().sysctlgFor(name);
  return sysctlg != nullptr ? sysctlg->find(name) : std::nullopt;
}

bool MvsNames::isComponent(const std::string& name) const {
  return catalogs_.kindInVsam(name) == VsamEntry::Kind::Component;
}

bool MvsNames::hasEntriesBelow(const std::string& level) const {
  for (auto next = catalogs_.vsamNameAfter(level + "."); next && next->starts_with(level + ".");
       next = catalogs_.vsamNameAfter(*next)) {
    if (!isComponent(*next)) return true;
  }
  return false;
}

void MvsNames::addVtocNames(const std::string& name, std::optional<VsamEntry::Kind> kind, Meaning& meaning) const {
  const VtocIndex& vtocs = store_.vtocs;
  const auto isOfComponent = [&](const std::string& dsname) {
    const DiskVolume* disk = vtocs.diskOf(dsname);
    return disk != nullptr && !vtocs.organisationOf(disk->name(), dsname) && isComponent(dsname);
  };
  if (DiskVolume* disk = vtocs.diskOf(name)) {
    // The model label that dsutil gdg makes must not push its own group aside.
    const auto model = kind == VsamEntry::Kind::Group ? disk->vtoc().find(name) : std::nullopt;
    meaning.hiddenLabel = isOfComponent(name) || (model && isOwnModel(*model));
    meaning.inBase = !meaning.hiddenLabel;
  }
  for (auto next = vtocs.nameAfter(name + "."); next && next->starts_with(name + ".") && !meaning.isLevel;
       next = vtocs.nameAfter(*next))
    (isOfComponent(*next) ? meaning.hiddenLevel : meaning.isLevel) = true;
}

MvsNames::Meaning MvsNames::meaningOf(const std::string& name) const {
  using Kind = VsamEntry::Kind;
  const auto kind = catalogs_.kindInVsam(name);
  Meaning meaning{.isGroup = kind == Kind::Group};
  if (store_.showsVtocNames()) addVtocNames(name, kind, meaning);
  const auto indexed = inSysctlg(name);
  if (indexed)
    (indexed->kind == CatalogEntry::Kind::DataSet || indexed->kind == CatalogEntry::Kind::Alias ? meaning.inBase
                                                                                                : meaning.isLevel) =
        true;

  const bool connects = kind && name.find('.') == std::string::npos && catalogs_.order().connectionOf(name);
  if (kind && kind != Kind::Group && kind != Kind::Component && !connects) meaning.entry = catalogs_.findInVsam(name);
  if (meaning.entry) {
    const auto isThere = [&](const CatalogedVolume& volume) { return store_.vtocs.has(volume.serial, name); };
    const auto& volumes = meaning.entry->volumes;
    const bool isDataSet = kind == Kind::DataSet && !volumes.empty();
    if (meaning.inBase && isDataSet && isThere(volumes.front()))
      meaning.inBase = false;
    else
      meaning.displaced = meaning.inBase || meaning.isLevel;
    // The base shows a later part of the same data set.
    if (meaning.inBase && isDataSet && !indexed && std::ranges::any_of(volumes, isThere)) meaning.entry.reset();
  }
  if (!meaning.isTaken() && !meaning.isLevel && !store_.vtocs.remembers(name)) {
    const auto legacy = store_.legacies.find(ObjectId::ofCatalogName(name), Legacies::Clock::now());
    meaning.awaitsHeir = legacy && legacy->wasBesideLevel;
  }
  meaning.isLevel = meaning.isLevel || connects || meaning.isGroup || hasEntriesBelow(name);
  if (store_.vtocs.remembers(name)) (meaning.isTaken() ? meaning.hiddenLevel : meaning.isLevel) = true;
  return meaning;
}

std::set<std::string> MvsNames::qualifiersBelow(const std::string& level) const {
  const std::string prefix = level.empty() ? "" : level + ".";
  std::set<std::string> qualifiers;
  for (const std::string& each : store_.vtocs.qualifiersAfter(prefix)) qualifiers.insert(firstQualifier(each));
  for (auto next = catalogs_.vsamNameAfter(prefix); next && next->starts_with(prefix);) {
    const std::size_t dot = next->find('.', prefix.size());
    qualifiers.insert(next->substr(0, dot).substr(prefix.size()));
    // A slash follows the dot in the order of text, and is in no name.
    next = catalogs_.vsamNameAfter(dot == std::string::npos ? *next : next->substr(0, dot) + "/");
  }
  qualifiers.erase("");
  return qualifiers;
}

std::string MvsNames::pathBetween(const std::string& from, const std::string& to) const {
  std::string path;
  const auto isShared = [&to](const std::string& level) { return to.starts_with(level + "."); };
  for (std::size_t dot = from.find('.'); dot != std::string::npos; dot = from.find('.', dot + 1)) {
    if (!isShared(from.substr(0, dot))) path += "../";
  }
  std::string name;
  for (const std::string& qualifier : split(to, '.')) {
    name += (name.empty() ? "" : ".") + qualifier;
    if (isShared(name) && from.starts_with(name + ".")) continue;
    const Meaning meaning = meaningOf(name);
    path += qualifier;
    path += name != to ? (meaning.isTaken() ? "./" : "/") : meaning.displaced ? kDisplaced : "";
  }
  return path;
}

std::optional<std::string> MvsNames::nameAt(const std::string& level, const std::string& path) {
  if (path.starts_with('/')) return std::nullopt;
  std::vector<std::string> qualifiers = level.empty() ? std::vector<std::string>() : split(level, '.');
  for (std::string part : split(path, '/')) {
    if (part.empty() || part == ".") continue;
    if (part == "..") {
      if (qualifiers.empty()) return std::nullopt;
      qualifiers.pop_back();
      continue;
    }
    if (part.ends_with(kDisplaced)) part.resize(part.size() - kDisplaced.size());
    if (part.ends_with('.')) part.pop_back();
    const auto qualifier = Name8::parse(part);
    if (!qualifier) return std::nullopt;
    qualifiers.push_back(qualifier->text());
  }
  return join(qualifiers, ".");
}

}  // namespace os360
