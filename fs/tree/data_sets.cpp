#include "fs/tree/data_sets.h"

#include "dm/base/names.h"
#include "dm/job/allocation.h"
#include "dm/library/directory_entry.h"
#include "dm/vtoc/space.h"
#include "fs/tree/indexed_directory.h"
#include "fs/tree/sequential_file.h"
#include "fs/tree/xmit_file.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kNewLibraryBytes = 128 * kKibibyte;

/// The volumes that hold a label of it.
std::vector<DiskVolume*> partsOf(Site& site, const DataSetRef& ref) {
  std::vector<DiskVolume*> parts;
  if (ref.volumes.empty() || site.system.volume(ref.volumes.front()).ucb().deviceClass != DeviceClass::Disk)
    return parts;
  const bool exists = site.system.disk(ref.volumes.front()).vtoc().find(ref.dsname).has_value();
  for (const std::string& name : exists ? LabeledDataSet(site, ref).volumes() : ref.volumes) {
    DiskVolume& disk = site.system.disk(name);
    if (disk.vtoc().find(ref.dsname)) parts.push_back(&disk);
  }
  return parts;
}

// A level of a catalog/ built from the VTOCs stays when its last data set goes, as a directory should.
void keepLevelOf(Site& site, const std::string& dsname) {
  if (const std::size_t dot = dsname.rfind('.'); dot != std::string::npos)
    site.emptyLevels.insert(dsname.substr(0, dot));
}

}  // namespace

std::vector<DiskVolume*> candidateVolumes(Site& site, const Place& place) {
  if (place.cataloged) site.catalog->residence().requireWritable();
  std::vector<DiskVolume*> candidates = site.system.disks();
  if (!site.options.volume.empty()) candidates = {&site.system.disk(site.options.volume)};
  if (place.volume != nullptr) candidates = {place.volume};
  if (candidates.empty()) fail(Fault::NotMounted, "no disk is attached");
  DiskVolume& first = *candidates.front();
  // The catalog could not tell a second volume of one serial from the first.
  std::erase_if(candidates, [&](DiskVolume* disk) {
    return !disk->writable() || (place.cataloged && disk->name() != disk->serial());
  });
  if (candidates.empty()) first.requireWritable();
  std::erase_if(candidates, [&](DiskVolume* disk) { return disk->vtoc().find(place.dsname).has_value(); });
  if (candidates.empty())
    fail(Fault::Exists, "{} exists on volume {} but is not catalogued; see dsutil catalog", place.dsname, first.name());
  return candidates;
}

void allocateAt(Site& site, const Place& place, Dd dd, UserId user) {
  dd.dsname = place.dsname;
  dd.dcb.merge(place.model);
  site.touch(place.dsname);
  const std::vector<DiskVolume*> candidates = candidateVolumes(site, place);
  for (DiskVolume* disk : candidates) {
    const DiskModel& model = disk->model();
    Dd here = dd;
    if (dd.dcb.dsorg == Dsorg::IndexedSequential) here.dcb = withIndexedDefaults(dd.dcb, model);
    const Format format = here.dcb.format().completed(model.bestBlockSize());
    format.validate(model.largestRecord);
    here.dcb.blksize = format.blksize;
    here.dcb.merge(DcbAttributes::of(format));
    if (!here.space && dd.dcb.dsorg == Dsorg::Partitioned) {
      const auto tracks = narrow<std::uint32_t>(divideUp(kNewLibraryBytes, model.largestRecord));
      const bool roomy = totalTracks(disk->vtoc().freeSpace()) > 8 * tracks;
      here.space = {.primary = roomy ? tracks : 1,
                    .secondary = tracks,
                    .directoryBlocks = model.recordsPerTrack(kDirectoryKeyLength, kDirectoryBlockLength) - 1};
    }
    try {
      allocateDataSet(*disk, here);
    } catch (const Error& error) {
      if (error.fault() != Fault::NoSpace || disk == candidates.back() || disk->vtoc().find(place.dsname)) throw;
      continue;
    }
    if (place.cataloged) catalogDataSet(site, place.dsname, {disk->name()}, user);
    break;
  }
  site.guessedFormats.erase(place.dsname);
  site.modified[Site::subjectOf(place.dsname)] = std::time(nullptr);
}

void allocateDirectory(Site& site, const Place& place, Dsorg dsorg, UserId user) {
  if (dsorg != Dsorg::Partitioned && dsorg != Dsorg::IndexedSequential)
    fail(Fault::Invalid, "a directory can become a PO or IS data set, not {}", dsorgText(dsorg));
  Dd dd;
  dd.dcb = place.model;
  dd.dcb.dsorg = dsorg;
  if (!dd.dcb.recfm) dd.dcb.merge(DcbAttributes::of({kRecfmFB, 80}));
  allocateAt(site, place, dd, user);
  if (!place.model.recfm) site.guessedFormats.insert(place.dsname);
}

void enterInCatalog(Site& site, const std::string& dsname, const std::vector<CatalogedVolume>& volumes, UserId user) {
  site.touch(dsname);
  for (const std::string& old : site.catalog->rollsOff(dsname)) site.touch(old);
  site.catalog->catalog(dsname, volumes, user);
}

bool isCatalogedOn(Site& site, const std::string& dsname, const std::string& volume) {
  const auto location = site.catalog ? site.catalog->locate(dsname) : std::nullopt;
  return location && location->dsname == dsname &&
         std::any_of(location->volumes.begin(), location->volumes.end(),
                     [&](const CatalogedVolume& each) { return each.serial == volume; });
}

void catalogDataSet(Site& site, const std::string& dsname, const std::vector<std::string>& volumes, UserId user) {
  enterInCatalog(site, dsname, catalogedVolumes(site.system, Jfcb{{.volumes = volumes}}), user);
}

void removeDataSet(Site& site, const DataSetRef& ref, UserId user) {
  site.touch(ref.dsname);
  const bool cataloged = ref.cataloged || isCatalogedOn(site, ref.dsname, ref.volumes.at(0));
  for (DiskVolume* disk : partsOf(site, ref)) scratchDataSet(*disk, ref.dsname, user);
  if (cataloged) site.catalog->uncatalog(ref.dsname);
  keepLevelOf(site, ref.dsname);
  site.modified.erase(Site::subjectOf(ref.dsname));
}

void moveDataSet(Site& site, const DataSetRef& ref, const Place& to, UserId user) {
  requireValidDataSetName(to.dsname);
  const std::vector<DiskVolume*> parts = partsOf(site, ref);
  if (parts.empty())
    fail(Fault::NotPermitted, "{} has no disk label to rename; use dsutil uncatalog and dsutil catalog", ref.dsname);
  if (to.volume != nullptr && std::find(parts.begin(), parts.end(), to.volume) == parts.end())
    fail(Fault::CrossDevice, "it is on another volume");
  site.touch(ref.dsname);
  site.touch(to.dsname);
  const bool cataloged = ref.cataloged || isCatalogedOn(site, ref.dsname, ref.volumes.front());
  if (cataloged && site.catalog->find(to.dsname)) fail(Fault::Exists, "{} is already in the catalog", to.dsname);
  std::vector<CatalogedVolume> volumes;
  for (DiskVolume* disk : parts) volumes.push_back({disk->ucb().deviceType, disk->serial()});
  if (cataloged) {
    volumes = site.catalog->locate(ref.dsname).value().volumes;
    site.catalog->uncatalog(ref.dsname);
  }
  if (to.dsname != ref.dsname) {
    const bool guarded = parts.front()->vtoc().obtain(ref.dsname).protection != Protection::None;
    for (DiskVolume* disk : parts) renameDataSet(*disk, ref.dsname, to.dsname, user);
    if (guarded) site.system.passwords().rename(ref.dsname, to.dsname);
  }
  if (cataloged || to.cataloged) enterInCatalog(site, to.dsname, volumes, user);
  keepLevelOf(site, ref.dsname);
  if (const auto time = site.modified.extract(Site::subjectOf(ref.dsname)))
    site.modified[Site::subjectOf(to.dsname)] = time.mapped();
  site.guessedFormats.erase(to.dsname);
}

bool DataSetDirectory::accepts(const std::string& name) const {
  const auto place = placeOf(name);
  return place && isValidDataSetName(place->dsname);
}

Place DataSetDirectory::validPlace(const std::string& name) const {
  const auto place = placeOf(name);
  if (!place)
    fail(Fault::Invalid,
         "'{}' cannot be a name here: a level of a data set name is 1 to 8 of A-Z 0-9 $ # @ - without dots (write "
         "PAY/SRC for PAY.SRC), and a "
         "generation is +1 or like G0001V00",
         name);
  requireValidDataSetName(place->dsname);
  if (place->dsname == "SYSCTLG" || place->dsname == Passwords::kDataSet)
    fail(Fault::NotPermitted, "the system keeps the name {} for itself", place->dsname);
  return *place;
}

DirectoryNode::Target DataSetDirectory::target(const std::string& name, UserId user) const {
  if (const auto child = lookup(name, user)) {
    const auto* file = dynamic_cast<const DataSetFile*>(child->node.get());
    if (file == nullptr) fail(Fault::IsDirectory, "{} is not a file", child->name);
    Target found = file->target(user);
    found.name = child->name;
    return found;
  }
  const Place place = validPlace(name);
  const DiskModel& model = candidateVolumes(site(), place).front()->model();
  if (!place.model.recfm) return {listedName(place)};
  return {listedName(place), place.model.format().completed(model.bestBlockSize())};
}

void DataSetDirectory::store(const std::string& name, const Save& save) {
  static_cast<void>(target(name, save.user));
  if (const auto child = lookup(name, save.user)) {
    dynamic_cast<DataSetFile&>(*child->node).replace(save);
  } else if (view() == View::Xmit) {
    XmitFile::create(site(), validPlace(name), save);
  } else {
    SequentialFile::create(site(), validPlace(name), save);
  }
}

void DataSetDirectory::remove(const Child& child, UserId user) {
  const auto* directory = dynamic_cast<const DirectoryNode*>(child.node.get());
  if (directory != nullptr && !directory->list("", user).empty())
    fail(Fault::NotEmpty, "it is not empty; rm -r removes it with what it holds");
  removeDataSet(site(), child.node->dataSet().value(), user);
}

void DataSetDirectory::rename(const Child& child, DirectoryNode& to, const std::string& name, UserId user) {
  auto* target = dynamic_cast<DataSetDirectory*>(&to);
  if (target == nullptr) fail(Fault::CrossDevice, "it would no longer be a disk data set");
  const DataSetRef ref = child.node->dataSet().value();
  const Place place = target->validPlace(name);
  const bool elsewhere = place.volume != nullptr && child.node->volume() != place.volume;
  if (const auto old = to.lookup(name, user)) {
    const auto other = old->node->dataSet();
    if (other && other->dsname == ref.dsname && old->node->volume() == child.node->volume())
      fail(Fault::Invalid, "both paths lead to the same data set");
    if (!elsewhere) to.remove(*old, user);
  }
  if (elsewhere) fail(Fault::CrossDevice, "it is on another volume");
  // The old path would still show it, and mv would seem to have done nothing.
  if (place.dsname == ref.dsname)
    fail(Fault::Invalid, "it would keep its name and volume; use dsutil catalog or dsutil uncatalog");
  moveDataSet(site(), ref, place, user);
}

}  // namespace os360
