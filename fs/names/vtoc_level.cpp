// catalog/ as the names in the VTOCs give it, where there is no SYSCTLG.

#include "fs/names/level.h"
#include "fs/store/containers/content_table.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

/// A level that exists because names in the VTOCs start with it. Beside a data set B, the level B is listed as "B.".
class VtocLevel final : public Level {
 public:
  using Level::Level;

  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& name) const override {
    const bool wantsLevel = name.ends_with('.');
    const auto qualifier =
        canonicalName(wantsLevel ? name.substr(0, name.size() - 1) : name, NameKind::Simple, kDataSetNameLength);
    if (!qualifier) return std::nullopt;
    const std::string dsname = below(*qualifier);
    const VtocIndex& index = access.store().vtocs;
    // It may move to another disk while this waits for the one that it was on.
    for (DiskVolume* disk = nullptr; !wantsLevel && (disk = index.diskOf(dsname)) != nullptr;) {
      access.hold(*disk);
      if (disk->vtoc().find(dsname)) return Child{*qualifier, diskEntry(access, *disk, dsname)};
      if (index.diskOf(dsname) == disk) return std::nullopt;
    }
    const auto listed = levelName(index, *qualifier);
    if (!listed) return std::nullopt;
    return Child{*listed, std::make_shared<VtocLevel>(dsname)};
  }

  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override {
    std::vector<Listed> entries;
    if (!after.empty()) return entries;
    const VtocIndex& index = access.store().vtocs;
    for (const std::string& qualifier : index.qualifiersAfter(below(""))) {
      if (qualifier.empty() || qualifier == ".") continue;
      if (qualifier.ends_with('.')) {
        if (const auto level = levelName(index, qualifier.substr(0, qualifier.size() - 1)))
          entries.push_back({*level, Holds::Entries});
      } else if (const DiskVolume* disk = index.diskOf(below(qualifier))) {
        entries.push_back({qualifier, holdsOnDisk(index.organisationOf(disk->name(), below(qualifier)))});
      }
    }
    return entries;
  }

  void remove(Change& change) override {
    change.willRewrite(id());
    change.onCommit([&index = change.store().vtocs, level = name()] { index.forget(level); });
  }

  std::shared_ptr<Level> buildLevel(Change& change, const std::string& dsname, bool /*alike*/) override {
    if (!status(change).writable && !change.system().disks().empty())
      change.system().disks().front()->requireWritable();
    change.onCommit([&index = change.store().vtocs, dsname] { index.remember(dsname); });
    return std::make_shared<VtocLevel>(dsname);
  }

 private:
  /// How the level below is listed, if there is one. One that only the daemon remembers gives way to a data set.
  [[nodiscard]] std::optional<std::string> levelName(const VtocIndex& index, const std::string& qualifier) const {
    const std::string dsname = below(qualifier);
    const bool shared = index.diskOf(dsname) != nullptr;
    if (!index.hasDataSetsBelow(dsname) && (shared || !index.remembers(dsname))) return std::nullopt;
    return shared ? qualifier + "." : qualifier;
  }

  [[nodiscard]] Place placeFor(Access& /*access*/, const std::string& dsname) const override { return {dsname}; }
};

}  // namespace

std::shared_ptr<Level> vtocLevel(std::string name) { return std::make_shared<VtocLevel>(std::move(name)); }

}  // namespace os360
