#include "catalog/search/catalogs.h"

#include "catalog/vsam/generation_numbers.h"

namespace os360 {

Catalog& Catalogs::sysctlg(const std::string& name) const {
  Catalog* found = order_.sysctlgFor(name);
  if (found == nullptr)
    fail(Fault::Unsupported, "only a SYSCTLG has that, and none is attached; mkvol --catalog makes one");
  return *found;
}

SearchOrder::Holder Catalogs::holderOfExisting(const std::string& name) const {
  const auto holder = hasVsam() ? order_.holderOf(name) : order_.homeOf(name);
  if (!holder) fail(Fault::NotFound, "{} is not in the catalog", name);
  return *holder;
}

std::optional<VsamEntry> Catalogs::findInVsam(const std::string& name) const {
  VsamCatalog* holder = order_.vsamHolderOf(name);
  return holder != nullptr ? holder->find(name) : std::nullopt;
}

std::optional<VsamEntry::Kind> Catalogs::kindInVsam(const std::string& name) const {
  VsamCatalog* holder = order_.vsamHolderOf(name);
  return holder != nullptr ? holder->kindOf(name) : std::nullopt;
}

std::optional<std::string> Catalogs::vsamNameAfter(const std::string& text) const {
  std::optional<std::string> first;
  for (VsamCatalog* catalog : order_.vsamCatalogs()) {
    if (auto next = catalog->nameAfter(text); next && (!first || next < first)) first = std::move(next);
  }
  return first;
}

std::string Catalogs::nameOfHolder(const std::string& name) const {
  const auto holder = order_.holderOf(name);
  if (!holder) return "";
  return holder->vsam != nullptr ? holder->vsam->name() : "SYSCTLG.V" + volumesFor(name).back()->serial();
}

std::vector<DiskVolume*> Catalogs::volumesFor(const std::string& name) const {
  const SearchOrder::Holder home = order_.homeOf(name);
  return home.vsam != nullptr ? std::vector{&home.vsam->volume()} : home.sysctlg->volumesFor(name);
}

void Catalogs::requireWritableFor(const std::string& name) const {
  const SearchOrder::Holder home = order_.homeOf(name);
  home.vsam != nullptr ? home.vsam->requireWritable() : volumesFor(name).back()->requireWritable();
}

void Catalogs::requireRoomFor(const std::string& dsname, const std::vector<CatalogedVolume>& volumes) const {
  requireWritableFor(dsname);
  if (VsamCatalog* home = order_.homeOf(dsname).vsam)
    home->rehearse([&](EntryEditor& editor) { editor.catalog(dsname, volumes); });
}

std::vector<std::string> Catalogs::rollsOff(const std::string& dsname) const {
  const auto generation = GenerationName::parse(dsname);
  const auto group = generation ? findInVsam(generation->group) : std::nullopt;
  if (group) return generationsDisplacedBy(dsname, *group);
  Catalog* index = order_.sysctlgFor(dsname);
  return index != nullptr ? index->rollsOff(dsname) : std::vector<std::string>();
}

std::optional<GenerationRule> Catalogs::ruleOf(const std::string& group) const {
  if (const auto entry = findInVsam(group))
    return entry->kind == VsamEntry::Kind::Group ? std::optional(entry->rule) : std::nullopt;
  Catalog* index = order_.sysctlgFor(group);
  const auto entry = index != nullptr ? index->find(group) : std::nullopt;
  return entry && entry->kind == CatalogEntry::Kind::GenerationIndex ? std::optional(entry->rule) : std::nullopt;
}

std::optional<Locator::Location> Catalogs::locate(const std::string& dsname) {
  VsamCatalog* holder = order_.vsamHolderOf(dsname);
  if (holder == nullptr) {
    Catalog* index = order_.sysctlgFor(dsname);
    return index != nullptr ? index->locate(dsname) : std::nullopt;
  }
  auto entry = holder->find(dsname);
  if (entry && entry->kind == VsamEntry::Kind::Alias && !entry->trouble) entry = holder->find(entry->owner);
  if (entry && entry->trouble) throw Error(*entry->trouble);
  if (!entry || entry->isCatalog() || (entry->kind != VsamEntry::Kind::DataSet && !entry->cluster)) return std::nullopt;
  return Location{entry->name, entry->volumes, entry->cluster};
}

Locator::Generation Catalogs::generation(const std::string& group, int relative) {
  VsamCatalog* holder = order_.vsamHolderOf(group);
  if (holder == nullptr && order_.sysctlgFor(group) != nullptr) return sysctlg(group).generation(group, relative);
  const auto entry = holder != nullptr ? holder->find(group) : std::nullopt;
  if (!entry || entry->kind != VsamEntry::Kind::Group) fail(Fault::NotFound, "{} is not a generation group", group);
  if (entry->trouble) throw Error(*entry->trouble);
  const std::vector<std::string>& names = entry->generations;
  const auto model = holder->volume().vtoc().find(group);
  Generation found{"", model ? model->attributes() : DcbAttributes()};
  if (relative > 0) {
    const auto newest = names.empty() ? std::nullopt : GenerationName::parse(names.front());
    const std::int64_t before = std::int64_t{newest ? newest->number : 0} + relative - 1;
    found.dsname = GenerationName{group, narrow<std::uint16_t>(before % GenerationNumbers::kHighest + 1)}.text();
  } else if (const auto back = narrow<std::size_t>(-std::int64_t{relative}); back < names.size()) {
    found.dsname = names[back];
  } else {
    fail(Fault::NotFound, "{} has no generation {}: it holds {}", group, relative, names.size());
  }
  return found;
}

void Catalogs::catalog(const std::string& dsname, const std::vector<CatalogedVolume>& volumes, UserId user) {
  const SearchOrder::Holder home = order_.homeOf(dsname);
  if (home.vsam == nullptr) return home.sysctlg->catalog(dsname, volumes, user);
  // A catalog that cannot be written need not be, for an entry that is right already.
  if (const auto old = home.vsam->find(dsname); old && old->kind == VsamEntry::Kind::DataSet && old->volumes == volumes)
    return;
  requireNoConnection(dsname);
  home.vsam->change(
      [&](EntryEditor& editor) {
        editor.has(dsname) ? editor.recatalog(dsname, volumes) : editor.catalog(dsname, volumes);
      },
      user);
}

void Catalogs::requireNoConnection(const std::string& dsname) const {
  const auto entry = SearchOrder::isControlVolumeName(dsname) ? findInVsam(dsname) : std::nullopt;
  if (entry && !entry->aliases.empty())
    fail(Fault::NotPermitted, "{} is how the catalog {} leads to the control volume of {}, and is changed only on MVS",
         dsname, entry->catalog, entry->aliases.front());
}

void Catalogs::uncatalog(const std::string& dsname) {
  requireNoConnection(dsname);
  const SearchOrder::Holder holder = holderOfExisting(dsname);
  if (holder.vsam == nullptr) return holder.sysctlg->uncatalog(dsname);
  holder.vsam->change([&](EntryEditor& editor) { editor.uncatalog(dsname); });
}

void Catalogs::rename(const std::string& from, const std::string& to, UserId user) {
  requireNoConnection(from);
  if (const auto entry = SearchOrder::isControlVolumeName(to) ? findInVsam(from) : std::nullopt;
      entry && !entry->aliases.empty())
    fail(Fault::NotPermitted, "as {}, MVS would take its alias {} for the way to a control volume", to,
         entry->aliases.front());
  const auto old = locate(from);
  if (!old || old->dsname != from) fail(Fault::NotFound, "{} is not a catalogued data set", from);
  VsamCatalog* holder = order_.vsamHolderOf(from);
  if (holder != nullptr && order_.homeOf(to).vsam == holder)
    return holder->change([&](EntryEditor& editor) { editor.rename(from, to); }, user);
  if (const auto entry = findInVsam(from); entry && !entry->aliases.empty())
    fail(Fault::NotPermitted, "{} belongs in another catalog, where its alias {} cannot follow it; remove that first",
         to, entry->aliases.front());
  Transaction transaction(volumesFor(from).back()->system().media());
  uncatalog(from);
  if (has(to)) fail(Fault::Exists, "{} is already in the catalog", to);
  catalog(to, old->volumes, user);
  transaction.commit();
}

void Catalogs::buildGroup(const std::string& name, GenerationRule rule) {
  const SearchOrder::Holder home = order_.homeOf(name);
  if (home.vsam == nullptr) return home.sysctlg->buildGenerationIndex(name, rule);
  home.vsam->change([&](EntryEditor& editor) { editor.defineGroup(name, rule); });
}

void Catalogs::deleteGroup(const std::string& name) {
  const SearchOrder::Holder holder = holderOfExisting(name);
  if (holder.vsam == nullptr) return holder.sysctlg->deleteIndex(name);
  holder.vsam->change([&](EntryEditor& editor) { editor.deleteGroup(name); });
}

void Catalogs::addAlias(const std::string& alias, const std::string& dsname) {
  VsamCatalog* holder = order_.vsamHolderOf(dsname);
  if (holder == nullptr)
    fail(Fault::NotPermitted, "{} is in no VSAM catalog, so it cannot have the alias {}", dsname, alias);
  holder->change([&](EntryEditor& editor) { editor.defineAlias(alias, dsname); });
}

void Catalogs::deleteAlias(const std::string& alias) {
  VsamCatalog* holder = order_.vsamHolderOf(alias);
  if (holder == nullptr) fail(Fault::NotFound, "{} is in no VSAM catalog", alias);
  holder->change([&](EntryEditor& editor) { editor.deleteAlias(alias); });
}

}  // namespace os360
