#include "fs/tree/level.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// A level that exists because names in the VTOCs start with it. Beside a data set B, the level B is listed as "B.".
class VtocLevel final : public Level {
 public:
  using Level::Level;

  [[nodiscard]] bool writable() const override {
    const auto& disks = site().system.disks();
    return std::any_of(disks.begin(), disks.end(), [](const DiskVolume* disk) { return disk->writable(); });
  }

  [[nodiscard]] std::optional<Child> lookup(const std::string& name, UserId /*user*/) const override {
    const bool wantsLevel = name.ends_with('.');
    const auto qualifier =
        canonicalName(wantsLevel ? name.substr(0, name.size() - 1) : name, NameKind::Simple, kDataSetNameLength);
    if (!qualifier) return std::nullopt;
    const std::string dsname = below(*qualifier);
    const auto ref = findDataSet(dsname);
    if (ref && !wantsLevel) return Child{*qualifier, dataSetNode(site(), view(), *ref)};
    // A level that only the daemon remembers gives way to a data set.
    if (!holdsDataSets(dsname) && (ref || !isRemembered(dsname))) return std::nullopt;
    return Child{ref ? *qualifier + "." : *qualifier, std::make_shared<VtocLevel>(site(), view(), dsname)};
  }

  [[nodiscard]] std::vector<Listed> list(const std::string& after, UserId user) const override {
    std::vector<Listed> entries;
    if (!after.empty()) return entries;
    const std::string prefix = below("");
    std::set<std::string> candidates;
    const auto add = [&](const std::string& dsname, bool level) {
      const std::size_t dot = dsname.find('.', prefix.size());
      candidates.insert(dsname.substr(prefix.size(), dot - prefix.size()) +
                        (level || dot != std::string::npos ? "." : ""));
    };
    for (DiskVolume* disk : site().system.disks()) {
      for (const std::string& dsname : disk->vtoc().names(prefix)) add(dsname, false);
    }
    for (auto level = site().emptyLevels.lower_bound(prefix);
         level != site().emptyLevels.end() && level->starts_with(prefix); ++level)
      add(*level, true);
    for (const std::string& candidate : candidates) {
      if (const auto child = lookup(candidate, user)) entries.push_back({child->name, child->node->kind()});
    }
    return entries;
  }

 private:
  [[nodiscard]] std::optional<DataSetRef> findDataSet(const std::string& dsname) const {
    for (DiskVolume* disk : site().system.disks()) {
      if (disk->vtoc().find(dsname)) return DataSetRef{dsname, {disk->name()}};
    }
    return std::nullopt;
  }

  [[nodiscard]] bool holdsDataSets(const std::string& level) const {
    const auto& disks = site().system.disks();
    return std::any_of(disks.begin(), disks.end(),
                       [&](DiskVolume* disk) { return !disk->vtoc().names(level + ".", 1).empty(); });
  }

  [[nodiscard]] bool isRemembered(const std::string& level) const {
    const auto deeper = site().emptyLevels.lower_bound(level + ".");
    return site().emptyLevels.contains(level) ||
           (deeper != site().emptyLevels.end() && deeper->starts_with(level + "."));
  }

  [[nodiscard]] bool cataloged() const override { return false; }

  void buildLevel(const std::string& dsname, const Level* /*like*/) override {
    if (!writable() && !site().system.disks().empty()) site().system.disks().front()->requireWritable();
    site().emptyLevels.insert(dsname);
  }

  void deleteLevel() override {
    site().emptyLevels.erase(name());
    if (const std::size_t dot = name().rfind('.'); dot != std::string::npos)
      site().emptyLevels.insert(name().substr(0, dot));
  }
};

}  // namespace

std::shared_ptr<DirectoryNode> vtocLevel(Site& site, View view) { return std::make_shared<VtocLevel>(site, view, ""); }

}  // namespace os360
