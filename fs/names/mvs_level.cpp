// catalog/ where VSAM catalogs are attached.

#include "fs/names/generations.h"
#include "fs/names/level.h"
#include "fs/names/mvs_names.h"
#include "fs/store/containers/cluster.h"
#include "fs/store/containers/content_table.h"
#include "fs/store/containers/unreachable_data_set.h"

namespace os360 {

namespace {

/// A second name for a data set.
class DataSetAlias final : public Entry {
 public:
  DataSetAlias(const VsamEntry& entry, std::string target)
      : Entry(ObjectId::ofCatalogName(entry.name), nullptr),
        catalog_(entry.catalog),
        target_(std::move(target)),
        owner_(entry.owner) {}

  [[nodiscard]] std::string linkTarget() const override { return target_; }
  [[nodiscard]] Attributes attributes(Access& /*access*/) const override { return {{"catalog", catalog_}}; }
  void remove(Change& change) override { change.willRecatalog(id().lastName()).deleteAlias(id().lastName()); }
  // ln -sf makes a link under another name, and renames it.
  std::shared_ptr<Entry> moveTo(Change& change, const Destination& to, const View& /*view*/) override {
    const auto place = to.vacancy->place(change);
    if (!place || place->volume != nullptr || (to.replaced && to.replaced->linkTarget().empty()))
      fail(Fault::NotPermitted, "the alias {} can take only a name under catalog/ that no data set has",
           id().lastName());
    if (to.replaced) to.replaced->remove(change);
    remove(change);
    defineAlias(change, place->dsname, owner_);
    return std::make_shared<DataSetAlias>(change.catalog().findInVsam(place->dsname).value(),
                                          MvsNames(change).pathBetween(place->dsname, owner_));
  }

 private:
  std::string catalog_;
  std::string target_;
  std::string owner_;
};

Container::Holds holdsOf(Access& access, const VsamEntry& entry) {
  using Holds = Container::Holds;
  if (entry.kind == VsamEntry::Kind::Alias) return entry.trouble ? Holds::Records : Holds::Link;
  if (entry.kind != VsamEntry::Kind::DataSet) return Cluster::isDirectory(entry) ? Holds::Entries : Holds::Records;
  if (entry.volumes.empty() || entry.trouble) return Holds::Records;
  const CatalogedVolume& first = entry.volumes.front();
  return first.isTape() ? Holds::Unknown : holdsOnDisk(access.store().vtocs.organisationOf(first.serial, entry.name));
}

std::shared_ptr<Entry> entryFor(Access& access, const VsamEntry& entry) {
  if (entry.holdsRecords() || entry.isCatalog()) return std::make_shared<Cluster>(access.system(), entry);
  if (entry.trouble) return std::make_shared<UnreachableDataSet>(Location{entry.name}, *entry.trouble);
  if (entry.kind == VsamEntry::Kind::Alias)
    return std::make_shared<DataSetAlias>(entry, MvsNames(access).pathBetween(entry.name, entry.owner));
  auto found = catalogedEntry(access, entry.name, entry.volumes);
  try {
    if (found->volume() == nullptr && !entry.volumes.empty()) access.catalog().requireNoConnection(entry.name);
  } catch (const Error& error) {
    return std::make_shared<UnreachableDataSet>(Location{entry.name, {entry.volumes.front().serial}}, error);
  }
  return found;
}

/// It keeps nothing but its name, since a level may become a group, or gain an index in a SYSCTLG, at any time.
class MvsLevel final : public Level {
 public:
  using Level::Level;

  [[nodiscard]] Attributes attributes(Access& access) const override {
    const auto entry = access.catalog().findInVsam(name());
    if (entry && entry->kind == VsamEntry::Kind::Group)
      return {{"generations", ruleText(entry->rule)}, {"catalog", entry->catalog}, {"created", entry->created.text()}};
    if (entry && entry->isCatalog()) return Cluster(access.system(), *entry).attributes(access);
    const auto index = indexInSysctlg(access);
    Attributes all = index ? index->attributes(access) : Attributes();
    if (const auto connection = connectionOf(access); connection && all.empty())
      all = {{"catalog", connection->from->name()}, {"alias", connection->catalog}, {"volser", connection->serial}};
    return all;
  }

  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& typed) const override {
    if (const auto relative = parseRelativeGeneration(typed); relative && access.catalog().ruleOf(name()))
      return findGeneration(access, typed, *relative);
    const bool wantsLevel = typed.ends_with('.');
    const bool wantsDisplaced = typed.ends_with(MvsNames::kDisplaced);
    const std::size_t suffix = wantsLevel ? 1 : wantsDisplaced ? MvsNames::kDisplaced.size() : 0;
    const auto qualifier = canonicalName(typed.substr(0, typed.size() - suffix), NameKind::Simple, kDataSetNameLength);
    if (!qualifier) return std::nullopt;
    const std::string dsname = below(*qualifier);
    const MvsNames::Meaning meaning = MvsNames(access).meaningOf(dsname);
    if (meaning.entry && !wantsLevel && meaning.displaced == wantsDisplaced) {
      // What it is listed as depends on other names, so only a data set that the base has too is left to the kernel.
      auto entry = entryFor(access, *meaning.entry);
      const bool lasting =
          !wantsDisplaced && meaning.entry->kind == VsamEntry::Kind::DataSet && entry->volume() != nullptr;
      return Child{*qualifier + std::string(wantsDisplaced ? MvsNames::kDisplaced : ""), std::move(entry), lasting};
    }
    if (wantsDisplaced || (meaning.awaitsHeir && !wantsLevel)) return std::nullopt;
    if (!wantsLevel && (meaning.inBase || (meaning.hiddenLabel && !meaning.isLevel)))
      return baseFor(access, dsname)->find(access, *qualifier);
    if (!meaning.isLevel && !meaning.hiddenLevel) return std::nullopt;
    // A chain of pointers in a SYSCTLG that loops would otherwise make an endless tree.
    if (std::ranges::count(dsname, '.') >= 22)
      fail(Fault::Corrupt, "the catalog's levels go deeper than any name can; run chkvol");
    return Child{*qualifier + (meaning.isTaken() ? "." : ""), std::make_shared<MvsLevel>(dsname)};
  }

  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override {
    std::vector<Listed> entries;
    if (!after.empty()) return entries;
    const MvsNames names(access);
    // A SYSCTLG's names keep their order, which puts the newest generation first.
    std::vector<std::string> qualifiers;
    std::map<std::string, Holds> indexed;
    const auto index = indexInSysctlg(access);
    for (const Listed& each : index ? index->list(access, "") : std::vector<Listed>()) {
      if (indexed.emplace(each.name, each.holds).second) qualifiers.push_back(each.name);
    }
    std::ranges::copy_if(names.qualifiersBelow(name()), std::back_inserter(qualifiers),
                         [&indexed](const std::string& each) { return !indexed.contains(each); });
    for (const std::string& qualifier : qualifiers) {
      const std::string dsname = below(qualifier);
      const MvsNames::Meaning meaning = names.meaningOf(dsname);
      const VtocIndex& vtocs = access.store().vtocs;
      if (const DiskVolume* disk = meaning.inBase && !indexed.contains(qualifier) ? vtocs.diskOf(dsname) : nullptr)
        entries.push_back({qualifier, holdsOnDisk(vtocs.organisationOf(disk->name(), dsname))});
      if (meaning.inBase && indexed.contains(qualifier)) entries.push_back({qualifier, indexed.at(qualifier)});
      if (meaning.entry)
        entries.push_back(
            {qualifier + std::string(meaning.displaced ? MvsNames::kDisplaced : ""), holdsOf(access, *meaning.entry)});
      if (meaning.isLevel) entries.push_back({qualifier + (meaning.isTaken() ? "." : ""), Holds::Entries});
    }
    return entries;
  }

  [[nodiscard]] Child vacancy(Access& access, const std::string& typed) const override {
    if (isVsamGroup(access)) {
      if (auto generation =
              generationVacancy(access, name(), typed, placeFor(access, below("G0001V00")).mayStayUncataloged))
        return *std::move(generation);
    } else if (const auto index = access.catalog().ruleOf(name()) ? indexInSysctlg(access) : nullptr) {
      return index->vacancy(access, typed);
    }
    return Level::vacancy(access, typed);
  }

  Child makeContainer(Change& change, const std::string& typed) override {
    if (const auto qualifier = typed.ends_with('.') ? Name8::parse(typed.substr(0, typed.size() - 1)) : std::nullopt) {
      if (!MvsNames(change).meaningOf(below(qualifier->text())).isTaken()) refuseName(typed);
      requireValidDataSetName(below(qualifier->text()));
      return {qualifier->text() + ".", buildLevel(change, below(qualifier->text()), false)};
    }
    if (change.catalog().ruleOf(name()) && (!isVsamGroup(change) || generationVacancy(change, name(), typed)))
      return makeGenerationLibrary(change, *vacancy(change, typed).entry);
    return Level::makeContainer(change, typed);
  }

  std::string addLink(Change& change, const std::string& typed, const std::string& target) override {
    const auto owner = MvsNames::nameAt(name(), target);
    if (owner && change.catalog().kindInVsam(*owner) == VsamEntry::Kind::DataSet) {
      std::string qualifier = Level::vacancy(change, typed).name;
      defineAlias(change, below(qualifier), *owner);
      return qualifier;
    }
    const auto index = indexInSysctlg(change);
    if (!index)
      fail(Fault::NotPermitted,
           "an alias in a VSAM catalog leads by a relative path to a catalogued data set, as in: "
           "ln -s ../PAY/DATA WAGES; any other is made on MVS");
    return index->addLink(change, typed, target);
  }

  void remove(Change& change) override {
    if (const auto connection = connectionOf(change))
      fail(Fault::NotPermitted, "it is how the catalog {} leads to {}, which is changed only on MVS",
           connection->from->name(), connection->catalog);
    if (hasOwnModel(change)) {
      const auto model = diskEntry(change, *change.catalog().volumesFor(name()).back(), name());
      model->remove(change);
      change.removed(model->id());
    }
    if (isVsamGroup(change)) change.willRecatalog(name()).deleteGroup(name());
    if (const auto index = indexInSysctlg(change)) index->remove(change);
    change.willRewrite(id());
    change.onCommit([&index = change.store().vtocs, level = name()] { index.forget(level); });
  }

  std::shared_ptr<Level> buildLevel(Change& change, const std::string& dsname, bool alike) override {
    const auto index = alike ? indexInSysctlg(change) : nullptr;
    if (alike && isVsamGroup(change)) {
      change.willRecatalog(dsname).buildGroup(dsname, change.catalog().ruleOf(name()).value());
      if (hasOwnModel(change)) moveModel(change, name(), dsname);
    } else if (index && (change.catalog().ruleOf(name()) || belongsInSysctlg(change, dsname + ".A"))) {
      index->buildLevel(change, dsname, true);
    } else if (belongsInSysctlg(change, dsname + ".A")) {
      sysctlgLevel()->buildLevel(change, dsname, false);
    } else {
      // A VSAM catalog has no entry for a level.
      vtocLevel()->buildLevel(change, dsname, false);
    }
    return std::make_shared<MvsLevel>(dsname);
  }

 private:
  [[nodiscard]] bool isVsamGroup(Access& access) const {
    return access.catalog().kindInVsam(name()) == VsamEntry::Kind::Group;
  }

  /// Whether it is a group whose model label has no path of its own here, and so goes where the group does.
  [[nodiscard]] bool hasOwnModel(Access& access) const {
    if (!isVsamGroup(access)) return false;
    const auto label = access.disk(access.catalog().volumesFor(name()).back()->name()).vtoc().find(name());
    return label && isOwnModel(*label);
  }

  [[nodiscard]] std::optional<SearchOrder::Connection> connectionOf(Access& access) const {
    return name().find('.') == std::string::npos ? access.catalog().order().connectionOf(name()) : std::nullopt;
  }

  /// This level as a SYSCTLG has it, or null.
  [[nodiscard]] std::shared_ptr<Level> indexInSysctlg(Access& access) const {
    if (name().empty()) return access.catalog().order().residentSysctlg() != nullptr ? sysctlgLevel() : nullptr;
    const auto entry = MvsNames(access).inSysctlg(name());
    const bool isLevel =
        entry && entry->kind != CatalogEntry::Kind::DataSet && entry->kind != CatalogEntry::Kind::Alias;
    return isLevel ? sysctlgLevel(name(), *entry) : nullptr;
  }

  /// This level in the part of the base that has `dsname`.
  [[nodiscard]] std::shared_ptr<Level> baseFor(Access& access, const std::string& dsname) const {
    return MvsNames(access).inSysctlg(dsname) ? sysctlgLevel(name(), {name()}) : vtocLevel(name());
  }

  [[nodiscard]] std::optional<Child> findGeneration(Access& access, const std::string& typed, int relative) const {
    if (!isVsamGroup(access)) {
      const auto index = indexInSysctlg(access);
      return index ? index->find(access, typed) : std::nullopt;
    }
    const VsamEntry group = access.catalog().findInVsam(name()).value();
    if (group.trouble) throw Error(*group.trouble);
    if (relative > 0 || narrow<std::size_t>(-relative) >= group.generations.size()) return std::nullopt;
    const std::string& dsname = group.generations[narrow<std::size_t>(-relative)];
    return find(access, dsname.substr(dsname.rfind('.') + 1) +
                            (MvsNames(access).meaningOf(dsname).displaced ? std::string(MvsNames::kDisplaced) : ""));
  }

  [[nodiscard]] static bool belongsInSysctlg(Access& access, const std::string& dsname) {
    try {
      return access.catalog().order().homeOf(dsname).sysctlg != nullptr;
    } catch (const Error& error) {
      if (error.fault() != Fault::NotMounted) throw;
      return false;
    }
  }

  // Under -o catalog=vsam, what is not catalogued would vanish from where it was made.
  [[nodiscard]] Place placeFor(Access& access, const std::string& dsname) const override {
    return {.dsname = dsname,
            .cataloged = true,
            .mayStayUncataloged =
                access.store().options.catalogs != Catalogs::Kinds::VsamOnly && !belongsInSysctlg(access, dsname)};
  }
};

}  // namespace

std::shared_ptr<Level> mvsLevel() { return std::make_shared<MvsLevel>(""); }

}  // namespace os360
