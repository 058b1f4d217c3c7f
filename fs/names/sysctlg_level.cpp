// catalog/ as a SYSCTLG gives it: indexes, generation groups, aliases and control volumes.

#include "dm/job/allocation.h"
#include "fs/names/level.h"
#include "fs/store/containers/content_table.h"
#include "fs/store/store.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

using Kind = CatalogEntry::Kind;

/// 0, -1, +1 and so on.
std::optional<int> relativeGeneration(const std::string& name) {
  if (name == "0") return 0;
  const auto number =
      name.starts_with('-') || name.starts_with('+') ? parseNumber(std::string_view(name).substr(1)) : std::nullopt;
  if (!number || *number > 255) return std::nullopt;
  return narrow<int>(*number) * (name.starts_with('-') ? -1 : 1);
}

bool isAbsoluteGeneration(const std::string& name) {
  return name.size() == 8 && name[0] == 'G' && name[5] == 'V' && parseNumber(name.substr(1, 4)) > 0U &&
         parseNumber(name.substr(6));
}

/// +1 and its kin. Each is an object of its own, and gets its number only as it is stored, so no two can share one.
class NewGeneration final : public NewDataSet {
 public:
  NewGeneration(std::string group, int relative)
      : NewDataSet(ObjectId::ofCatalogName(fmt::format("{}.+{}", group, ++made)), {}),
        group_(std::move(group)),
        relative_(relative) {}

  [[nodiscard]] std::optional<Place> place(Access& access) const override {
    const Locator::Generation next = access.catalog().generation(group_, relative_);
    return Place{next.dsname, nullptr, true, next.model};
  }

 private:
  static inline std::atomic<std::uint64_t> made = 0;

  std::string group_;
  int relative_;
};

/// A second name for a top level.
class Alias final : public Entry {
 public:
  Alias(const std::string& name, std::string target)
      : Entry(ObjectId::ofCatalogName(name), nullptr), target_(std::move(target)) {}

  [[nodiscard]] std::string linkTarget() const override { return target_; }
  void remove(Change& change) override { change.willRecatalog(id().lastName()).deleteAlias(id().lastName()); }
  std::shared_ptr<Entry> moveTo(Change& /*change*/, const Destination& /*to*/, const View& /*view*/) override {
    fail(Fault::NotPermitted, "an alias cannot be renamed; remove it and make another with ln -s");
  }

 private:
  std::string target_;
};

class SysctlgLevel final : public Level {
 public:
  SysctlgLevel(std::string name, CatalogEntry entry) : Level(std::move(name)), entry_(std::move(entry)) {}

  [[nodiscard]] Status status(Access& access) const override {
    Status status = Level::status(access);
    status.writable = access.store().catalog->residence().writable();
    return status;
  }

  [[nodiscard]] Attributes attributes(Access& /*access*/) const override {
    if (entry_.kind == Kind::ControlVolume) return {{"volser", entry_.volumes.at(0).serial}};
    if (!isGroup()) return {};
    return {{"generations", fmt::format("limit={}{}{}", entry_.rule.limit, entry_.rule.empty ? " empty" : "",
                                        entry_.rule.scratch ? " delete" : "")}};
  }

  void remove(Change& change) override {
    Catalog& catalog = change.willRecatalog(name());
    entry_.kind == Kind::ControlVolume ? catalog.disconnect(name()) : catalog.deleteIndex(name());
  }

  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& name) const override {
    Catalog& catalog = access.catalog();
    if (const auto relative = isGroup() ? relativeGeneration(name) : std::nullopt) {
      const std::vector<CatalogEntry> generations = catalog.list(this->name());
      if (*relative > 0 || narrow<std::size_t>(-*relative) >= generations.size()) return std::nullopt;
      return childFor(access, generations[narrow<std::size_t>(-*relative)]);
    }
    const auto qualifier = Name8::parse(name);
    const auto entry = qualifier ? catalog.find(below(qualifier->text())) : std::nullopt;
    if (!entry) return std::nullopt;
    return childFor(access, *entry);
  }

  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override {
    std::vector<Listed> entries;
    if (!after.empty()) return entries;
    for (const CatalogEntry& entry : access.catalog().list(name())) {
      Holds holds = entry.kind == Kind::Alias ? Holds::Link : Holds::Entries;
      if (entry.kind == Kind::DataSet) {
        const CatalogedVolume first = entry.volumes.empty() ? CatalogedVolume() : entry.volumes.front();
        holds = first.isTape() ? Holds::Unknown
                               : holdsOnDisk(access.store().vtocs.organisationOf(first.serial, below(entry.name)));
      }
      entries.push_back({entry.name, holds});
    }
    return entries;
  }

  [[nodiscard]] Child vacancy(Access& access, const std::string& name) const override {
    if (!isGroup()) return Level::vacancy(access, name);
    if (const int relative = relativeGeneration(name).value_or(0); relative > 0)
      return {"", std::make_shared<NewGeneration>(this->name(), relative)};
    const std::string absolute = upperCase(name);
    if (!isAbsoluteGeneration(absolute)) refuseName(name);
    const DcbAttributes model = access.catalog().generation(this->name(), 1).model;
    return {absolute, std::make_shared<NewDataSet>(Place{below(absolute), nullptr, true, model})};
  }

  std::string makeContainer(Change& change, const std::string& name) override {
    if (!isGroup()) return Level::makeContainer(change, name);
    const Place place = vacancy(change, name).entry->place(change).value();
    allocateDirectory(change, place, Dsorg::Partitioned);
    return place.dsname.substr(place.dsname.rfind('.') + 1);
  }

  std::string addLink(Change& change, const std::string& name, const std::string& target) override {
    const auto trueName = Name8::parse(target.ends_with('/') ? target.substr(0, target.size() - 1) : target);
    if (!this->name().empty() || !trueName)
      fail(Fault::NotPermitted,
           "a catalog alias lies at the top of catalog/ and names a level beside it, as in: ln -s PAY catalog/WAGES");
    std::string alias = vacancy(change, name).name;
    change.willRecatalog(alias).buildAlias(alias, trueName->text());
    return alias;
  }

 private:
  [[nodiscard]] bool isGroup() const { return entry_.kind == Kind::GenerationIndex; }
  [[nodiscard]] bool catalogs() const override { return true; }

  [[nodiscard]] Child childFor(Access& access, const CatalogEntry& entry) const {
    const std::string dsname = below(entry.name);
    if (entry.kind == Kind::Alias) return {entry.name, std::make_shared<Alias>(dsname, entry.target)};
    if (entry.kind != Kind::DataSet) {
      // A chain of pointers that loops would otherwise make an endless tree.
      if (std::ranges::count(dsname, '.') >= 22)
        fail(Fault::Corrupt, "the catalog's levels go deeper than any name can; run chkvol");
      return {entry.name, std::make_shared<SysctlgLevel>(dsname, entry)};
    }
    Location location{dsname, {}, entry.volumes.empty() ? 0U : entry.volumes.front().sequence};
    for (const CatalogedVolume& volume : entry.volumes) location.volumes.push_back(volume.serial);
    return {entry.name, catalogedEntry(access, location)};
  }

  std::shared_ptr<Level> buildLevel(Change& change, const std::string& dsname, bool alike) override {
    if (alike && entry_.kind == Kind::ControlVolume)
      fail(Fault::NotPermitted, "a level on another control volume cannot be renamed; move what it holds");
    Catalog& catalog = change.willRecatalog(dsname);
    if (alike && isGroup()) {
      catalog.buildGenerationIndex(dsname, entry_.rule);
      moveModel(change, dsname);
    } else {
      catalog.buildIndex(dsname);
    }
    return std::make_shared<SysctlgLevel>(dsname, catalog.find(dsname).value());
  }

  /// A group's model label has the group's name, and lies on the volume that holds its index.
  void moveModel(Change& change, const std::string& group) const {
    DiskVolume& home = *change.catalogVolumes(name()).back();
    if (!home.vtoc().find(name())) return;
    if (change.catalogVolumes(group).back() != &home)
      fail(Fault::NotPermitted, "the model label of {} cannot follow it to another control volume", name());
    change.willChange(ObjectId::ofVolume(home.name()).child(name()));
    change.willChange(ObjectId::ofVolume(home.name()).child(group));
    renameDataSet(home, name(), group, change.user());
  }

  CatalogEntry entry_;
};

}  // namespace

std::shared_ptr<Level> sysctlgLevel() { return std::make_shared<SysctlgLevel>("", CatalogEntry{"", Kind::Index}); }

}  // namespace os360
