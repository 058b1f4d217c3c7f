#include "catalog/vsam/catalog_layout.h"

#include "catalog/vsam/cluster_records.h"
#include "dm/system/system.h"
#include "dm/vsam/control_interval.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::string_view kMvsCatalogSpace = "Z9999994.";
constexpr std::string_view kDosCatalogSpace = "Z9999996.";
constexpr std::uint32_t kCatalogIntervalSize = CatalogRecord::kSize + ControlInterval::kLeastControlBytes;
constexpr RecordNumber kOwnClusterRecord{2};

/// The addresses in the high range of a component at steps of `size`, one for each control area of its extents.
std::vector<Rba> areasOfNames(const ComponentDefinition& component, std::uint32_t size, const DiskVolume& volume) {
  std::vector<Rba> addresses;
  for (const ComponentPart& part : component.parts) {
    if (!part.extents.empty() && part.volume != volume.name())
      fail(Fault::Corrupt, "it claims to lie on {}", part.volume);
    for (const VsamExtent& extent : part.extents) {
      if (!extent.tracks.isValidOn(volume.geometry())) fail(Fault::Corrupt, "one of its extents is not on the volume");
      const std::uint32_t areas = holdsNames(part) ? extent.tracks.tracks(volume.geometry()) / part.tracksPerArea : 0;
      if (addresses.size() + areas > volume.geometry().tracks()) fail(Fault::Corrupt, "its extents overlap");
      for (std::uint64_t area = 0; area < areas; ++area) addresses.push_back(extent.low + area * size);
    }
  }
  return addresses;
}

}  // namespace

std::vector<DataSetLabel> catalogSpacesOn(DiskVolume& volume) {
  std::vector<DataSetLabel> labels;
  for (const std::string_view prefix : {kMvsCatalogSpace, kDosCatalogSpace}) {
    for (const std::string& name : volume.vtoc().names(std::string(prefix))) {
      if (auto label = volume.vtoc().find(name); label && label->dsorg == Dsorg::Vsam)
        labels.push_back(*std::move(label));
    }
  }
  return labels;
}

bool hasIcfCatalogData(DiskVolume& volume) { return !volume.vtoc().names("SYS1.VVDS.V", 1).empty(); }

CatalogLayout CatalogLayout::read(DiskVolume& volume) {
  const std::vector<DataSetLabel> spaces = catalogSpacesOn(volume);
  if (spaces.empty() || !spaces.front().damage.empty() || spaces.front().extents.empty())
    fail(Fault::Corrupt, "the label of its data space is damaged");
  // The first track has a sequence set. The records that describe the catalog start the second.
  const std::vector<DiskRecord> blocks =
      TrackIo(volume.system().ios(), Deb(volume.ucb(), spaces.front().extents, Deb::Rights::Input), "VSAM")
          .readTrack(1);
  const ReadRecord read = [&blocks](RecordNumber number) {
    if (numeral(number) >= blocks.size() || blocks[numeral(number)].data.size() != kCatalogIntervalSize)
      fail(Fault::Corrupt, "its first track of records lacks record {}", numeral(number));
    return CatalogRecord::decode(ControlInterval(blocks[numeral(number)].data).onlyRecord(), number);
  };
  const CatalogRecord own = follow(read, {CatalogRecord::Type::Cluster, kOwnClusterRecord});
  CatalogLayout layout{defineCluster(read, own, volume), os360::hasPasswords(read, own),
                       spaces.front().name.starts_with(kDosCatalogSpace)};
  const ClusterDefinition& cluster = layout.cluster;
  if (!cluster.index || cluster.keyLength != kDataSetNameLength || cluster.data.intervalSize != kCatalogIntervalSize ||
      !cluster.data.leavesFirstTrack)
    fail(Fault::Corrupt, "its first records do not describe a catalog");
  const std::vector<Rba> data = areasOfNames(cluster.data, cluster.data.areaSize(), volume);
  const std::vector<Rba> sequenceSet = areasOfNames(*cluster.index, cluster.index->intervalSize, volume);
  if (data.empty() || data.size() != sequenceSet.size())
    fail(Fault::Corrupt, "its names and their index differ in size");
  for (std::size_t area = 0; area < data.size(); ++area) layout.nameAreas.push_back({data[area], sequenceSet[area]});
  return layout;
}

}  // namespace os360
