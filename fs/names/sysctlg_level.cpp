// catalog/ as a SYSCTLG gives it: indexes, generation groups, aliases and control volumes.

#include "dm/job/allocation.h"
#include "fs/names/generations.h"
#include "fs/names/level.h"
#include "fs/store/containers/content_table.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

using Kind = CatalogEntry::Kind;

/// A second name for a top level.
class Alias final : public Entry {
 public:
  Alias(const std::string& name, std::string target)
      : Entry(ObjectId::ofCatalogName(name), nullptr), target_(std::move(target)) {}

  [[nodiscard]] std::string linkTarget() const override { return target_; }
  void remove(Change& change) override { change.willChangeSysctlg(id().lastName()).deleteAlias(id().lastName()); }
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
    status.writable = access.store().catalog->sysctlg(name()).residence().writable();
    return status;
  }

  [[nodiscard]] Attributes attributes(Access& /*access*/) const override {
    if (entry_.kind == Kind::ControlVolume) return {{"volser", entry_.volumes.at(0).serial}};
    if (!isGroup()) return {};
    return {{"generations", ruleText(entry_.rule)}};
  }

  void remove(Change& change) override {
    Catalog& catalog = change.willChangeSysctlg(name());
    entry_.kind == Kind::ControlVolume ? catalog.disconnect(name()) : catalog.deleteIndex(name());
  }

  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& name) const override {
    if (const auto relative = isGroup() ? parseRelativeGeneration(name) : std::nullopt) {
      const std::vector<CatalogEntry> generations = access.catalog().sysctlg(this->name()).list(this->name());
      if (*relative > 0 || narrow<std::size_t>(-*relative) >= generations.size()) return std::nullopt;
      return childFor(access, generations[narrow<std::size_t>(-*relative)]);
    }
    const auto qualifier = Name8::parse(name);
    if (!qualifier) return std::nullopt;
    const std::string dsname = below(qualifier->text());
    const auto entry = access.catalog().sysctlg(dsname).find(dsname);
    if (!entry) return std::nullopt;
    return childFor(access, *entry);
  }

  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override {
    std::vector<Listed> entries;
    if (!after.empty()) return entries;
    for (const CatalogEntry& entry : access.catalog().sysctlg(name()).list(name())) {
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
    auto generation = generationVacancy(access, this->name(), name);
    if (!generation) refuseName(name);
    return *std::move(generation);
  }

  Child makeContainer(Change& change, const std::string& name) override {
    return isGroup() ? makeGenerationLibrary(change, *vacancy(change, name).entry) : Level::makeContainer(change, name);
  }

  std::string addLink(Change& change, const std::string& name, const std::string& target) override {
    const auto trueName = Name8::parse(target.ends_with('/') ? target.substr(0, target.size() - 1) : target);
    if (!this->name().empty() || !trueName)
      fail(Fault::NotPermitted,
           "a catalog alias lies at the top of catalog/ and names a level beside it, as in: ln -s PAY catalog/WAGES");
    std::string alias = vacancy(change, name).name;
    change.willChangeSysctlg(alias).buildAlias(alias, trueName->text());
    return alias;
  }

  std::shared_ptr<Level> buildLevel(Change& change, const std::string& dsname, bool alike) override {
    if (alike && entry_.kind == Kind::ControlVolume)
      fail(Fault::NotPermitted, "a level on another control volume cannot be renamed; move what it holds");
    Catalog& catalog = change.willChangeSysctlg(dsname);
    if (alike && isGroup()) {
      catalog.buildGenerationIndex(dsname, entry_.rule);
      moveModel(change, name(), dsname);
    } else {
      catalog.buildIndex(dsname);
    }
    return std::make_shared<SysctlgLevel>(dsname, catalog.find(dsname).value());
  }

 private:
  [[nodiscard]] bool isGroup() const { return entry_.kind == Kind::GenerationIndex; }
  [[nodiscard]] Place placeFor(Access& /*access*/, const std::string& dsname) const override {
    return {dsname, nullptr, true};
  }

  [[nodiscard]] Child childFor(Access& access, const CatalogEntry& entry) const {
    const std::string dsname = below(entry.name);
    if (entry.kind == Kind::Alias) return {entry.name, std::make_shared<Alias>(dsname, entry.target)};
    if (entry.kind != Kind::DataSet) {
      // A chain of pointers that loops would otherwise make an endless tree.
      if (std::ranges::count(dsname, '.') >= 22)
        fail(Fault::Corrupt, "the catalog's levels go deeper than any name can; run chkvol");
      return {entry.name, std::make_shared<SysctlgLevel>(dsname, entry)};
    }
    return {entry.name, catalogedEntry(access, dsname, entry.volumes)};
  }

  CatalogEntry entry_;
};

}  // namespace

std::shared_ptr<Level> sysctlgLevel(std::string name, CatalogEntry entry) {
  return std::make_shared<SysctlgLevel>(std::move(name), std::move(entry));
}

}  // namespace os360
