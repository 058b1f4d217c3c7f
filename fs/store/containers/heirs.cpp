#include "fs/store/containers/heirs.h"

#include "dm/vtoc/space.h"
#include "fs/store/containers/disk_data_set.h"
#include "fs/store/containers/new_data_set.h"
#include "fs/store/containers/user_labels.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

Space spaceOf(const Legacy& legacy, const DataSetLabel& label, const Geometry& geometry) {
  const std::uint32_t tracks = std::max(totalTracks(label.extents, geometry), 1U);
  const bool inCylinders = label.secondaryUnit == SpaceUnit::Cylinders && tracks % geometry.heads() == 0;
  return {.unit = inCylinders ? SpaceUnit::Cylinders : SpaceUnit::Tracks,
          .primary = inCylinders ? tracks / geometry.heads() : tracks,
          .directoryBlocks = legacy.directoryBlocks,
          .contiguous = label.extents.size() == 1 && label.secondary == 0};
}

std::vector<std::string> namesInIndex(Catalog& sysctlg, const std::string& index) {
  std::vector<std::string> names;
  for (const CatalogEntry& entry : sysctlg.list(index)) names.push_back(index + "." + entry.name);
  return names;
}

/// The first names that keep a name out of a VSAM catalog, where one of a single qualifier stands beside no longer one.
std::vector<std::string> rivalsInVsam(const Catalogs& catalogs, const std::string& dsname) {
  std::vector<std::string> names;
  if (dsname.find('.') != std::string::npos) return names;
  for (auto next = catalogs.vsamNameAfter(dsname + "."); next && next->starts_with(dsname + ".") && names.size() < 2;
       next = catalogs.vsamNameAfter(*next))
    names.push_back(*next);
  return names;
}

}  // namespace

std::shared_ptr<const Legacy> legacyAt(Access& access, const Place& place,
                                       std::optional<Legacies::Clock::time_point> begun) {
  if (place.model.recfm) return nullptr;
  const ObjectId within = place.volume != nullptr ? ObjectId::ofVolume(place.volume->name()) : ObjectId::ofCatalog();
  auto legacy = access.store().legacies.find(within.child(place.dsname), begun);
  return legacy && (legacy->cataloged || !place.needsCatalogEntry()) ? legacy : nullptr;
}

bool inheritsCatalogEntry(Change& change, const std::string& dsname, const Legacy& legacy) {
  if (!legacy.cataloged) return false;
  // The old one may have become NAME.BAK, which then stands in the way.
  Catalogs& catalogs = change.catalog();
  Catalog* sysctlg = catalogs.order().sysctlgFor(dsname);
  const bool isIndex = catalogs.has(dsname);
  if (isIndex && (catalogs.kindInVsam(dsname) || sysctlg->find(dsname).value().kind != CatalogEntry::Kind::Index))
    return false;
  const std::vector<std::string> below = isIndex ? namesInIndex(*sysctlg, dsname) : rivalsInVsam(catalogs, dsname);
  const auto label = below.size() == 1 ? change.disk(legacy.volume).vtoc().find(below.front()) : std::nullopt;
  if (!below.empty() && !(label && label->extents == legacy.label.value().extents)) return false;
  if (label) change.willRecatalog(label->name).uncatalog(label->name);
  if (label && !isBackupSuffix(label->name.substr(dsname.size() + 1)))
    change.warn(fmt::format("{} has left the catalog, which cannot hold it beside the new {}; it is still on {}",
                            label->name, dsname, legacy.volume));
  if (isIndex) change.willChangeSysctlg(dsname).deleteIndex(dsname);
  return true;
}

Place placeOfHeir(Change& change, Place place, const Legacy& legacy) {
  if (legacy.catalog) change.chooseCatalog(place.dsname, *legacy.catalog);
  if (!place.needsCatalogEntry() && inheritsCatalogEntry(change, place.dsname, legacy)) {
    place.cataloged = true;
    place.mayStayUncataloged = false;
  }
  return place;
}

bool fitsLegacy(const Save& save, const Legacy& legacy) {
  const Format& format = legacy.format;
  const Dsorg dsorg = legacy.label.value().dsorg;
  if (!format.recfm.isSet() || !save.attributes.allowRecordsOf(format)) return false;
  if (save.attributes.keylen.value_or(format.keylen) != format.keylen) return false;
  if (dsorg == Dsorg::Direct)
    return format.recfm.fixed() && save.bytes->size() > 0 && save.bytes->size() % (format.keylen + format.blksize) == 0;
  // Text and blocks of bytes would each be taken for the other.
  if (save.origin && save.origin->format.recfm.undefined() != format.recfm.undefined()) return false;
  if (dsorg != Dsorg::Sequential || format.keylen > 0) return false;
  try {
    Save trial = save;
    trial.profile.reset();
    trial.records(format, format.recfm.undefined() ? legacy.oldRecords() : nullptr).forEach([&format](ByteView record) {
      if (record.size() > format.longestRecord()) fail(Fault::Invalid, "a record is too long");
    });
    return true;
  } catch (const Error& error) {
    if (error.fault() != Fault::Invalid && error.fault() != Fault::Unencodable) throw;
    return false;
  }
}

void inheritProtection(Change& change, const DiskDataSet& heir, const Legacy& legacy) {
  const Protection protection = legacy.label.value().protection;
  if (protection != Protection::None && change.system().passwords().hasAny(heir.name()))
    heir.editLabels(change, [protection](DataSetLabel& label) { label.protection = protection; });
}

std::shared_ptr<Entry> makeHeir(Change& change, Place place, const Legacy& legacy,
                                const std::function<void(Entry&)>& fill) {
  const DataSetLabel& old = legacy.label.value();
  DiskVolume& disk = change.disk(legacy.volume);
  place.volume = &disk;
  Dd dd{.space = spaceOf(legacy, old, disk.geometry()), .dcb = old.attributes()};
  if (old.userLabels) dd.labels = LabelType::StandardAndUser;
  dd.dcb.recfm = fitToDevice(legacy.format, kLargestBlock, kLargestBlock).recfm;
  // A backup may have kept the old tracks, and left too few for a second set.
  const SpaceRequest same{tracksFor(*dd.space, dd.space->primary, disk.geometry()), 0,
                          dd.space->unit == SpaceUnit::Cylinders, dd.space->contiguous ? 1U : 5U};
  if (chooseSpace(disk.vtoc().freeSpace(), disk.geometry(), same).empty()) dd.space.reset();
  const auto heir = allocateAt(change, place, dd);
  heir->onDisk()->editLabels(change, [&old](DataSetLabel& label) {
    label.secondaryUnit = old.secondaryUnit;
    label.secondary = old.secondary;
    label.created = old.created;
  });
  writeUserLabelTrack(disk, heir->onDisk()->label(change), legacy.userLabels);
  fill(*heir);
  if (place.cataloged) inheritAliases(change, place.dsname, legacy);
  inheritProtection(change, *heir->onDisk(), legacy);
  return heir;
}

}  // namespace os360
