#include "fs/tree/level.h"
#include "volumes/base/error.h"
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

/// An index of a SYSCTLG.
class CatalogLevel final : public Level {
 public:
  CatalogLevel(Site& site, View view, std::string name, CatalogEntry entry)
      : Level(site, view, std::move(name)), entry_(std::move(entry)) {}

  [[nodiscard]] bool writable() const override { return catalog().residence().writable(); }

  [[nodiscard]] Xattrs xattrs() const override {
    if (entry_.kind == Kind::ControlVolume) return {{"volser", entry_.volumes.at(0).serial}};
    if (!isGroup()) return {};
    return {{"generations", fmt::format("limit={}{}{}", entry_.rule.limit, entry_.rule.empty ? " empty" : "",
                                        entry_.rule.scratch ? " delete" : "")}};
  }

  [[nodiscard]] std::optional<Child> lookup(const std::string& name, UserId /*user*/) const override {
    if (const auto relative = isGroup() ? relativeGeneration(name) : std::nullopt) {
      const std::vector<CatalogEntry> generations = catalog().list(this->name());
      if (*relative > 0 || narrow<std::size_t>(-*relative) >= generations.size()) return std::nullopt;
      return childFor(generations[narrow<std::size_t>(-*relative)]);
    }
    const auto qualifier = Name8::parse(name);
    const auto entry = qualifier ? catalog().find(below(qualifier->text())) : std::nullopt;
    if (!entry) return std::nullopt;
    return childFor(*entry);
  }

  [[nodiscard]] std::vector<Listed> list(const std::string& after, UserId /*user*/) const override {
    std::vector<Listed> entries;
    if (!after.empty()) return entries;
    for (const CatalogEntry& entry : catalog().list(name()))
      entries.push_back({entry.name, childFor(entry).node->kind()});
    return entries;
  }

  [[nodiscard]] std::optional<Place> placeOf(const std::string& name) const override {
    if (!isGroup()) return Level::placeOf(name);
    const int relative = relativeGeneration(name).value_or(0);
    if (relative <= 0 && !isAbsoluteGeneration(upperCase(name))) return std::nullopt;
    const Locator::Generation next = catalog().generation(this->name(), std::max(relative, 1));
    return Place{relative > 0 ? next.dsname : below(upperCase(name)), nullptr, true, next.model};
  }

  void makeDirectory(const std::string& name, UserId user) override {
    if (isGroup()) {
      allocateDirectory(site(), validPlace(name), Dsorg::Partitioned, user);
    } else {
      Level::makeDirectory(name, user);
    }
  }

  void symlink(const std::string& name, const std::string& target, UserId /*user*/) override {
    const auto trueName = Name8::parse(target.ends_with('/') ? target.substr(0, target.size() - 1) : target);
    if (!this->name().empty() || !trueName)
      fail(Fault::NotPermitted,
           "a catalog alias lies at the top of catalog/ and names a level beside it, as in: ln -s PAY catalog/WAGES");
    catalog().buildAlias(validPlace(name).dsname, trueName->text());
  }

  void remove(const Child& child, UserId user) override {
    if (child.node->kind() != NodeKind::Link) {
      Level::remove(child, user);
      return;
    }
    site().touch(child.name);
    catalog().deleteAlias(child.name);
  }

 private:
  [[nodiscard]] Catalog& catalog() const { return *site().catalog; }
  [[nodiscard]] bool isGroup() const { return entry_.kind == Kind::GenerationIndex; }
  [[nodiscard]] bool cataloged() const override { return true; }

  [[nodiscard]] Child childFor(const CatalogEntry& entry) const {
    const std::string dsname = below(entry.name);
    if (entry.kind == Kind::Alias)
      return {entry.name, std::make_shared<LinkNode>(site(), view(), dsname, entry.target)};
    if (entry.kind != Kind::DataSet) {
      // A chain of pointers that loops would otherwise make an endless tree.
      if (std::count(dsname.begin(), dsname.end(), '.') >= 22)
        fail(Fault::Corrupt, "the catalog's levels go deeper than any name can; run chkvol");
      return {entry.name, std::make_shared<CatalogLevel>(site(), view(), dsname, entry)};
    }
    DataSetRef ref{dsname, {}, entry.volumes.empty() ? 0U : entry.volumes.front().sequence, true};
    for (const CatalogedVolume& volume : entry.volumes) ref.volumes.push_back(volume.serial);
    return {entry.name, dataSetNode(site(), view(), ref)};
  }

  void buildLevel(const std::string& dsname, const Level* like) override {
    const auto* other = dynamic_cast<const CatalogLevel*>(like);
    if (other != nullptr && other->entry_.kind == Kind::ControlVolume)
      fail(Fault::NotPermitted, "a level on another control volume cannot be renamed; move what it holds");
    if (other != nullptr && other->isGroup()) {
      catalog().buildGenerationIndex(dsname, other->entry_.rule);
    } else {
      catalog().buildIndex(dsname);
    }
  }

  void deleteLevel() override {
    if (entry_.kind == Kind::ControlVolume) {
      catalog().disconnect(name());
    } else {
      catalog().deleteIndex(name());
    }
  }

  CatalogEntry entry_;
};

}  // namespace

std::shared_ptr<DirectoryNode> catalogLevel(Site& site, View view) {
  return std::make_shared<CatalogLevel>(site, view, "", CatalogEntry{"", Kind::Index});
}

}  // namespace os360
