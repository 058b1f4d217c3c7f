#include "fs/store/containers/new_data_set.h"

#include "dm/job/allocation.h"
#include "dm/transfer/transfer.h"
#include "dm/vtoc/space.h"
#include "fs/store/containers/content_table.h"
#include "fs/store/containers/heirs.h"
#include "fs/store/containers/keyed_data_set.h"
#include "fs/store/containers/sequential_data_set.h"
#include "fs/store/containers/user_labels.h"
#include "fs/store/plain_files.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

constexpr std::size_t kNewLibraryBytes = 128 * kKibibyte;
/// With this much free, an empty data set and its catalog entry fit without a doubt.
constexpr std::uint32_t kPlentyOfTracks = 40;
constexpr std::size_t kPlentyOfLabels = 4;

ObjectId idOn(const Volume& volume, const Place& place) {
  return ObjectId::ofVolume(volume.name()).child(place.dsname);
}

std::uint32_t freeTracks(DiskVolume* disk) {
  return disk->vtoc().freeSlots() > 0 ? totalTracks(disk->vtoc().freeSpace()) : 0;
}

/// The writable disks on which a data set could be made, in order of preference; throws if there is none. They are
/// not held, so that a save on one does not hold up a save on another.
std::vector<DiskVolume*> candidateVolumes(Access& access, const Place& place) {
  const Store& store = access.store();
  const bool mustCatalog = place.needsCatalogEntry();
  if (mustCatalog) store.catalog->requireWritableFor(place.dsname);
  std::vector<DiskVolume*> candidates = store.system.disks();
  if (!store.options.volume.empty()) candidates = {&store.system.disk(store.options.volume)};
  if (place.volume != nullptr) candidates = {&access.disk(place.volume->name())};
  if (candidates.empty()) fail(Fault::NotMounted, "no disk is attached");
  DiskVolume& first = *candidates.front();
  // The catalog could not tell a second volume of one serial from the first.
  std::erase_if(candidates,
                [&](DiskVolume* disk) { return !disk->writable() || (mustCatalog && disk->name() != disk->serial()); });
  if (candidates.empty()) first.requireWritable();
  if (place.volume != nullptr && !place.cataloged && first.vtoc().find(place.dsname))
    fail(Fault::Exists, "{} has been created on volume {} in the meantime", place.dsname, first.name());
  std::erase_if(candidates, [&](DiskVolume* disk) { return disk->vtoc().find(place.dsname).has_value(); });
  if (candidates.empty())
    fail(Fault::Exists, "{} exists on volume {} but is not catalogued; see dsutil catalog", place.dsname, first.name());
  return candidates;
}

bool hasPlenty(DiskVolume* disk) {
  return disk->vtoc().freeSlots() >= kPlentyOfLabels && freeTracks(disk) >= kPlentyOfTracks;
}

/// Whether cataloguing a new data set there cannot fail its save.
bool entrySurelyFits(Access& access, const Place& place) {
  Catalogs& catalogs = access.catalog();
  if (!catalogs.rollsOff(place.dsname).empty()) return false;
  if (place.mayStayUncataloged) return !catalogs.has(place.dsname);
  DiskVolume& control = *catalogs.volumesFor(place.dsname).back();
  const auto index =
      catalogs.order().homeOf(place.dsname).sysctlg != nullptr ? control.vtoc().find("SYSCTLG") : std::nullopt;
  return control.writable() && hasPlenty(&control) && index && index->secondary > 0 &&
         index->extents.size() < kMostExtents;
}

/// Holds and returns the first candidate that `suits`, or else the one with the most room.
DiskVolume& chooseVolume(Change& change, const std::vector<DiskVolume*>& candidates,
                         const std::function<bool(DiskVolume*)>& suits) {
  for (DiskVolume* disk : candidates) {
    if (suits(disk) && suits(&change.disk(disk->name()))) return *disk;
  }
  return change.disk((*std::ranges::max_element(candidates, {}, freeTracks))->name());
}

void finishCreation(Change& change, const Place& place, const DataSet& made, std::time_t when) {
  const bool showsByItsLabel = !place.cataloged || (place.mayStayUncataloged && change.store().showsVtocNames());
  if (showsByItsLabel && place.volume == nullptr && change.store().vtocs.diskOf(place.dsname) != nullptr)
    fail(Fault::Exists, "{} has been created in the meantime", place.dsname);
  if (place.cataloged && place.mayStayUncataloged) {
    enterInCatalogIfAble(change, made.location(change));
  } else if (place.cataloged) {
    requireNotInCatalog(change, place.dsname);
    enterInCatalog(change, made.location(change));
  }
  // Aliases belong to the name, whatever kind of data set takes it.
  if (const auto legacy = change.store().legacies.find(ObjectId::ofCatalogName(place.dsname), Legacies::Clock::now()))
    inheritAliases(change, place.dsname, *legacy);
  change.setModified(made.id(), when);
}

/// Throws if the file is known to be more than a sequential data set could keep.
void requireSequential(const Save& save) {
  if (save.isLoadModule())
    fail(Fault::NotPermitted,
         "a load module is whole only in a library; make one first, with mkdir under volumes/ or by setting user.dsorg "
         "to PO on an empty level");
  save.requireOnlyRecords();
}

std::shared_ptr<DataSet> createSequential(Change& change, const Place& place, Save save, const Legacy* legacy) {
  if (save.attributes.dsorg == Dsorg::IndexedSequential) save.attributes.keylen.reset();
  save.attributes.merge(place.model);
  const auto formatOn = [&save](const DiskVolume* disk) {
    return save.chooseFormat(disk->model().bestBlockSize(), disk->model().largestRecord);
  };
  const auto tracksOn = [&](const DiskVolume* disk) {
    return tracksNeeded(save.records(formatOn(disk)).profile, formatOn(disk), disk->model());
  };
  const std::vector<DiskVolume*> candidates = candidateVolumes(change, place);
  DiskVolume& home =
      chooseVolume(change, candidates, [&](DiskVolume* disk) { return freeTracks(disk) >= tracksOn(disk); });
  const std::uint32_t tracks = tracksOn(&home);
  // It goes on to other volumes only if it may have to. The system expects them all to be of one type.
  const bool tight = freeTracks(&home) < 2 * tracks + 2 || home.vtoc().freeSpace().size() > kMostExtents;
  Dd dd{.dsname = place.dsname,
        .status = Status::New,
        .volumes = {home.name()},
        .space = Space{.secondary = tracks / 4 + 1}};
  const bool hasUserLabels = legacy != nullptr && !legacy->userLabels.empty();
  if (hasUserLabels) dd.labels = LabelType::StandardAndUser;
  for (DiskVolume* disk : tight && !hasUserLabels ? candidates : std::vector<DiskVolume*>()) {
    if (disk != &home && disk->model().typeByte == home.model().typeByte && freeTracks(disk) > 0)
      dd.volumes.push_back(disk->name());
  }
  for (const std::string& name : dd.volumes) change.willChange(idOn(change.disk(name), place));
  const ParsedRecords records = save.records(formatOn(&home));
  save.requireSameRecords(formatOn(&home), records);
  writeSequential(change, dd, formatOn(&home), records);
  if (hasUserLabels) writeUserLabelTrack(home, home.vtoc().obtain(place.dsname), legacy->userLabels);
  if (!save.namesFormat()) notePlainSave(change, idOn(home, place), save, formatOn(&home), records);
  if (save.attributes.dsorg == Dsorg::Partitioned)
    change.editNotes(idOn(home, place), [carried = std::make_shared<const Carried>(save.carried)](Notes& notes) {
      notes.asMember = carried;
    });
  change.editNotes(idOn(home, place), [guess = save.bytes->size() == 0 && !save.namesFormat()](Notes& notes) {
    notes.formatIsGuess = guess;
  });
  return diskEntry(change, home, place.dsname);
}

}  // namespace

NewDataSet::NewDataSet(Place place)
    : NewDataSet(place.volume != nullptr ? idOn(*place.volume, place) : ObjectId::ofCatalogName(place.dsname), place) {
  requireValidDataSetName(place.dsname);
  if (place.dsname == "SYSCTLG" || place.dsname == Passwords::kDataSet)
    fail(Fault::NotPermitted, "the system keeps the name {} for itself", place.dsname);
}

SaveTarget NewDataSet::saveTarget(Access& access, const View& view) const {
  Place where = place(access).value();
  const auto legacy = legacyAt(access, where, Legacies::Clock::now());
  // An heir returns to the catalog that it left, whichever a new name would go to.
  const bool returns = legacy && legacy->catalog;
  where.mayStayUncataloged |= returns;
  const std::vector<DiskVolume*> candidates = candidateVolumes(access, where);
  if (std::ranges::none_of(candidates, [](DiskVolume* disk) { return disk->vtoc().freeSlots() > 0; }))
    fail(Fault::NoSpace, "the VTOC of {} is full; remove a data set, or use a volume made with a larger --vtoc",
         candidates.front()->name());
  if (view.showsWholeDataSets()) return {.empty = SaveTarget::Empty::Never};
  bool certain = hasPlenty(candidates.front());
  if (where.cataloged) certain = certain && !returns && entrySurelyFits(access, where);
  SaveTarget target{.empty = certain ? SaveTarget::Empty::Fits : SaveTarget::Empty::InDoubt};
  if (where.model.recfm) target.format = where.model.format().completed(candidates.front()->model().bestBlockSize());
  // Bytes that are not text are what the heir of such a data set expects.
  if (legacy)
    target.text = !legacy->format.recfm.isSet() ||
                  (!legacy->format.recfm.undefined() && legacy->label.value().dsorg != Dsorg::Direct);
  return target;
}

bool NewDataSet::absorbsPlainFile(Access& access) const {
  return legacyAt(access, place(access).value(), Legacies::Clock::now()) != nullptr;
}

std::shared_ptr<Entry> NewDataSet::save(Change& change, const Save& save) {
  Place where = place(change).value();
  const bool whole = save.view->showsWholeDataSets();
  const auto legacy = legacyAt(change, where, save.begun);
  Save timed = save;
  if (legacy) {
    where = placeOfHeir(change, where, *legacy);
    timed.when = save.timeAfter(legacy->modified);
    timed.timeIsGiven = true;
  }
  if (legacy && !whole && !save.isLoadModule() && fitsLegacy(save, *legacy)) {
    timed.inherited = legacy->oldRecords();
    auto heir = makeHeir(change, where, *legacy, [&](Entry& empty) { empty.save(change, timed); });
    if (legacy->wasPlain && !save.namesFormat())
      notePlainSave(change, heir->id(), save, legacy->format, save.records(legacy->format));
    return heir;
  }
  whole ? save.requireUserLabels("") : requireSequential(save);
  const auto made =
      whole ? receive(change, save.view->unpack(*save.bytes)) : createSequential(change, where, save, legacy.get());
  finishCreation(change, where, *made, timed.when);
  if (legacy) inheritProtection(change, *made->onDisk(), *legacy);
  if (legacy && where.cataloged) inheritAliases(change, where.dsname, *legacy);
  if (legacy && whole && !legacy->userLabels.empty())
    change.warn(
        fmt::format("{} had user labels until it was removed a moment ago; an XMIT file brings none", where.dsname));
  if (legacy && !whole && !legacy->wasPlain && !save.namesFormat() && legacy->format.recfm.isSet() &&
      legacy->directoryBlocks == 0)
    change.warn(
        fmt::format("{} was {} until it was removed a moment ago; what replaces it does not fit that, and is {}",
                    where.dsname, legacy->format.text(), made->onDisk()->label(change).format.text()));
  return made;
}

std::shared_ptr<DataSet> NewDataSet::receive(Change& change, const DataSetImage& image) {
  const Place where = place(change).value();
  DiskVolume& home = chooseVolume(change, candidateVolumes(change, where), [&image](DiskVolume* disk) {
    const DiskModel& model = disk->model();
    std::uint64_t tracks = 2 * image.records.bytes() / model.largestRecord + 2;
    for (const MemberImage& member : image.members) tracks += member.tracksOn(model) - 1;
    return image.longestBlock() <= model.largestRecord && freeTracks(disk) > tracks;
  });
  change.willChange(idOn(home, where));
  loadOnDisk(home, where.dsname, image, change.user());
  return diskEntry(change, home, where.dsname);
}

std::shared_ptr<DataSet> allocateAt(Change& change, const Place& place, Dd dd) {
  dd.dsname = place.dsname;
  dd.dcb.merge(place.model);
  const std::vector<DiskVolume*> candidates = candidateVolumes(change, place);
  for (auto disk = candidates.begin();; ++disk) {
    change.willChange(idOn(**disk, place));
    const DiskModel& model = (*disk)->model();
    Dd here = dd;
    if (dd.dcb.dsorg == Dsorg::IndexedSequential) here.dcb = withIndexedDefaults(dd.dcb, model);
    const Format format = here.dcb.format().completed(model.bestBlockSize());
    format.validate(model.largestRecord);
    here.dcb.blksize = format.blksize;
    here.dcb.merge(DcbAttributes::of(format));
    if (!here.space && dd.dcb.dsorg == Dsorg::Partitioned) {
      const auto tracks = narrow<std::uint32_t>(divideUp(kNewLibraryBytes, model.largestRecord));
      here.space = {.primary = freeTracks(*disk) > 8 * tracks ? tracks : 1,
                    .secondary = tracks,
                    .directoryBlocks = model.recordsPerTrack(kDirectoryKeyLength, kDirectoryBlockLength) - 1};
    }
    try {
      allocateDataSet(**disk, here);
    } catch (const Error& error) {
      if (error.fault() != Fault::NoSpace || *disk == candidates.back() || (*disk)->vtoc().find(place.dsname)) throw;
      continue;
    }
    auto made = diskEntry(change, **disk, place.dsname);
    finishCreation(change, place, *made, std::time(nullptr));
    return made;
  }
}

std::shared_ptr<Entry> allocateDirectory(Change& change, const Place& place, Dsorg dsorg) {
  if (dsorg != Dsorg::Partitioned && dsorg != Dsorg::IndexedSequential)
    fail(Fault::Invalid, "a directory can become a PO or IS data set, not {}", dsorgText(dsorg));
  const auto legacy = legacyAt(change, place, Legacies::Clock::now());
  if (legacy && dsorg == Dsorg::Partitioned && legacy->directoryBlocks > 0 && legacy->format.recfm.isSet()) {
    auto heir = makeHeir(change, placeOfHeir(change, place, *legacy), *legacy, [](Entry& /*empty*/) {});
    change.editNotes(heir->id(), [](Notes& notes) { notes.formatIsGuess = true; });
    return heir;
  }
  Dd dd;
  dd.dcb = place.model;
  dd.dcb.dsorg = dsorg;
  if (!dd.dcb.recfm) dd.dcb.merge(DcbAttributes::of(kCards));
  auto made = allocateAt(change, place, dd);
  change.editNotes(made->id(), [guess = !place.model.recfm](Notes& notes) { notes.formatIsGuess = guess; });
  return made;
}

}  // namespace os360
