#include "catalog/search/master_catalog.h"

#include "dm/access/qsam_reader.h"

namespace os360 {

namespace {

/// The serial of the master catalog of the system that is IPLed from this disk; empty if none is.
std::string masterNamedOn(DiskVolume& disk) {
  if (!disk.vtoc().find("SYS1.NUCLEUS")) return "";
  try {
    Task task(disk.system(), {.warnsOfDamage = false});
    task.allocate({.ddname = "NUCLEUS", .dsname = "SYS1.NUCLEUS", .member = "SYSCATLG", .volumes = {disk.name()}});
    QsamReader reader(task, {"NUCLEUS"});
    return decodeName(slice(reader.get().value_or(ByteView()), 0, kSerialLength), NameKind::Simple);
  } catch (const Error&) {
    return "";  // The nucleus of OS/360 has no such member.
  }
}

/// The one of `candidates` with the highest score, if that is above 0 and no other has it.
VsamCatalog* best(const std::vector<VsamCatalog*>& candidates,
                  const std::function<std::size_t(VsamCatalog&)>& scoreOf) {
  VsamCatalog* winner = nullptr;
  std::size_t highest = 0;
  for (VsamCatalog* each : candidates) {
    const std::size_t score = scoreOf(*each);
    if (score >= highest) winner = score > highest ? each : nullptr;
    highest = std::max(highest, score);
  }
  return winner;
}

}  // namespace

VsamCatalog* findMasterCatalog(System& system, const std::vector<VsamCatalog*>& catalogs) {
  std::vector<VsamCatalog*> named;
  for (DiskVolume* disk : system.disks()) {
    const std::string serial = masterNamedOn(*disk);
    const auto found =
        std::ranges::find(catalogs, serial, [](const VsamCatalog* each) { return each->volume().name(); });
    if (found == catalogs.end()) continue;
    if (disk == system.chosenResidence()) return *found;
    if (std::ranges::count(named, *found) == 0) named.push_back(*found);
  }
  if (named.size() == 1) return named.front();
  const std::vector<VsamCatalog*>& candidates = named.empty() ? catalogs : named;
  VsamCatalog* master = best(candidates, [&catalogs](VsamCatalog& candidate) {
    return narrow<std::size_t>(std::ranges::count_if(
        catalogs, [&](VsamCatalog* other) { return candidate.kindOf(other->name()) == VsamEntry::Kind::UserCatalog; }));
  });
  if (master != nullptr) return master;
  return best(candidates,
              [](VsamCatalog& candidate) { return candidate.entries(VsamEntry::Kind::UserCatalog).size(); });
}

}  // namespace os360
