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

}  // namespace

std::shared_ptr<const Legacy> legacyAt(Access& access, const Place& place,
                                       std::optional<Legacies::Clock::time_point> begun) {
  if (place.model.recfm) return nullptr;
  const ObjectId within = place.volume != nullptr ? ObjectId::ofVolume(place.volume->name()) : ObjectId::ofCatalog();
  auto legacy = access.store().legacies.find(within.child(place.dsname), begun);
  return legacy && (legacy->cataloged || !place.cataloged) ? legacy : nullptr;
}

bool inheritsCatalogEntry(Change& change, const std::string& dsname, const Legacy& legacy) {
  const auto taken = legacy.cataloged ? change.catalog().find(dsname) : std::nullopt;
  if (!taken) return legacy.cataloged;
  // The old one has become NAME.BAK, whose level stands in the way, since no name can be a level and a data set.
  const auto below =
      taken->kind == CatalogEntry::Kind::Index ? change.catalog().list(dsname) : std::vector<CatalogEntry>();
  const std::string backup = below.size() == 1 ? dsname + "." + below.front().name : "";
  const auto label = backup.empty() ? std::nullopt : change.disk(legacy.volume).vtoc().find(backup);
  if (taken->kind != CatalogEntry::Kind::Index ||
      !(below.empty() || (label && label->extents == legacy.label.value().extents)))
    return false;
  if (label) change.willRecatalog(backup).uncatalog(backup);
  if (label && !isBackupSuffix(below.front().name))
    change.warn(fmt::format("{} has left the catalog, which cannot hold it beside the new {}; it is still on {}",
                            backup, dsname, legacy.volume));
  change.willRecatalog(dsname).deleteIndex(dsname);
  return true;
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
  inheritProtection(change, *heir->onDisk(), legacy);
  return heir;
}

}  // namespace os360
