#include "mkvol/check/vsam_volume_check.h"

#include "catalog/vsam/vsam_catalog.h"
#include "dm/access/vsam.h"

namespace os360 {

namespace {

constexpr std::size_t kMostMissingNamed = 20;

DiskVolume* attachedDisk(System& system, const std::string& serial) {
  const auto found = std::ranges::find(system.disks(), serial, &Volume::name);
  return found != system.disks().end() ? *found : nullptr;
}

/// Reads every record, and finds the first of each control interval again through the upper levels of the index.
std::uint64_t readWholeCluster(System& system, const VsamEntry& entry) {
  Task task(system);
  task.allocate({.ddname = "CHECK", .dsname = entry.name, .volumes = {""}, .cluster = entry.cluster});
  Vsam inOrder(task, {"CHECK"});
  Vsam byKey(task, {"CHECK"});
  const ClusterDefinition& cluster = *entry.cluster;
  std::uint64_t records = 0;
  for (; inOrder.get(); ++records) {
    if (cluster.kind != ClusterKind::KeySequenced || cluster.base ||
        offsetOf(inOrder.rba()) % cluster.data.intervalSize != 0)
      continue;
    if (!byKey.get(inOrder.key()))
      fail(Fault::Corrupt, "its index does not lead to the key {}", decodeName(inOrder.key(), NameKind::Key));
  }
  return records;
}

void checkCluster(System& system, const VsamEntry& entry, Report& report) {
  if (entry.isCatalog() || !entry.cluster) return;
  for (const CatalogedVolume& volume : entry.volumes) {
    if (attachedDisk(system, volume.serial) == nullptr)
      return report.note(entry.name, fmt::format("it is not checked; name the image of {} too", volume.serial));
  }
  const ClusterDefinition& cluster = *entry.cluster;
  if (cluster.leftOpen) report.note(entry.name, "it is open for output, or was never closed; run VERIFY on MVS");
  report.attempt(entry.name, [&] {
    const std::uint64_t records = readWholeCluster(system, entry);
    if (!cluster.leftOpen && !cluster.base && cluster.kind != ClusterKind::RelativeRecord &&
        records != cluster.recordsAtClose)
      report.note(entry.name,
                  fmt::format("it has {} records, and its statistics count {}", records, cluster.recordsAtClose));
  });
}

}  // namespace

void checkVsamCatalog(DiskVolume& volume, const CheckProgress& progress, Report& report) {
  using Kind = VsamEntry::Kind;
  VsamCatalog catalog(volume);
  const std::string where = "catalog " + catalog.name();
  for (const std::string& fault : catalog.check()) report.fault(where, fault);
  std::vector<VsamEntry> clusters;
  for (const Kind kind : {Kind::Cluster, Kind::AlternateIndex, Kind::Path})
    std::ranges::move(catalog.entries(kind), std::back_inserter(clusters));
  std::size_t done = 0;
  for (const VsamEntry& entry : clusters) {
    checkCluster(volume.system(), entry, report);
    progress("clusters", ++done, clusters.size());
  }
  std::size_t missing = 0;
  for (const VsamEntry& entry : catalog.entries(Kind::DataSet)) {
    // Later volumes may be listed before the data set has reached them.
    DiskVolume* first = entry.volumes.empty() ? nullptr : attachedDisk(volume.system(), entry.volumes.front().serial);
    if (first != nullptr && !first->vtoc().find(entry.name) && ++missing <= kMostMissingNamed)
      report.note(where, fmt::format("{} is catalogued on {}, whose VTOC does not have it", entry.name, first->name()));
  }
  if (missing > kMostMissingNamed)
    report.note(where, fmt::format("{} more entries lead to no data set", missing - kMostMissingNamed));
}

}  // namespace os360
