#include "fs/tree/sequential_file.h"

#include "dm/access/qsam_writer.h"
#include "dm/job/allocation.h"
#include "dm/vtoc/space.h"
#include "fs/tree/data_sets.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// Returns how many of the DD's volumes it used.
std::size_t writeRecords(Site& site, Dd dd, const Save& save, const Format& format,
                         const std::vector<std::uint32_t>& lengths) {
  dd.ddname = "SAVE";
  dd.dcb = DcbAttributes::of(format);
  const std::uint32_t tracks = save.tracksNeeded(format, site.system.disk(dd.volumes.front()).model());
  dd.growBy = tracks + tracks / 16 + 1;
  dd.undoneByCaller = true;
  Task task(site.system, {save.user});
  const Jfcb& jfcb = task.allocate(std::move(dd));
  QsamWriter writer(task, {jfcb.ddname});
  save.forEachRecord(
      format, [&writer](ByteView record) { writer.put(record); }, lengths);
  writer.close();
  return jfcb.volumesUsed;
}

Format formatOn(const Save& save, const DiskModel& model) {
  return save.chooseFormat(model.bestBlockSize(), model.largestRecord);
}

void noteSave(Site& site, const std::string& dsname, const Save& save, bool guessed) {
  site.modified[Site::subjectOf(dsname)] = save.when;
  site.guessedFormats.erase(dsname);
  if (guessed && save.bytes.size() == 0 && save.origin == nullptr && !save.attributes.recfm && !save.attributes.lrecl)
    site.guessedFormats.insert(dsname);
}

}  // namespace

RecordOpener SequentialFile::records(UserId user) const {
  data().requireReadable(user);
  const Dd dd{.dsname = data().ref().dsname, .volumes = data().volumes()};
  return [&system = site().system, dd, user] { return openWithQsam(system, dd, user); };
}

DirectoryNode::Target SequentialFile::target(UserId user) const {
  for (const std::string& name : data().volumes()) {
    DiskVolume& disk = site().system.disk(name);
    if (const auto part = disk.vtoc().find(data().ref().dsname)) requireChangeable(disk, *part, user);
  }
  const DataSetLabel label = data().label();
  if (label.dsorg != Dsorg::Sequential && label.dsorg != Dsorg::None)
    fail(Fault::Unsupported, "a {} data set cannot be written as a whole", dsorgText(label.dsorg));
  if (label.format.keylen > 0) fail(Fault::Unsupported, "its blocks have keys, which a save would lose");
  const bool unchosen = !label.format.recfm.isSet() || site().guessedFormats.contains(label.name);
  if (unchosen && isEmpty(user)) return {};
  return {"", label.format.completed(data().disk().model().bestBlockSize())};
}

void SequentialFile::create(Site& site, const Place& place, const Save& given) {
  Save save = given;
  save.attributes.merge(place.model);
  if (save.origin != nullptr && save.origin->member && save.origin->member->hasPointers()) {
    fail(Fault::NotPermitted,
         "a load module is whole only in a library; make one first, with mkdir under volumes/ or by setting user.dsorg "
         "to PO on an empty level");
  }
  const std::vector<DiskVolume*> candidates = candidateVolumes(site, place);
  const auto freeTracks = [](DiskVolume* disk) {
    return disk->vtoc().freeSlots() > 0 ? totalTracks(disk->vtoc().freeSpace()) : 0;
  };
  const auto tracksOn = [&save](DiskVolume* disk) {
    return save.tracksNeeded(formatOn(save, disk->model()), disk->model());
  };
  auto first = std::find_if(candidates.begin(), candidates.end(),
                            [&](DiskVolume* disk) { return freeTracks(disk) >= tracksOn(disk); });
  if (first == candidates.end())
    first = std::max_element(candidates.begin(), candidates.end(),
                             [&](DiskVolume* a, DiskVolume* b) { return freeTracks(a) < freeTracks(b); });
  DiskVolume& home = **first;
  // It goes on to other volumes only if it must. The system expects them all to be of one type.
  std::vector<std::string> volumes{home.name()};
  for (DiskVolume* disk : candidates) {
    if (disk != &home && disk->model().typeByte == home.model().typeByte && freeTracks(disk) > 0)
      volumes.push_back(disk->name());
  }
  site.touch(place.dsname);
  const Space space{.secondary = tracksOn(&home) / 4 + 1};
  volumes.resize(writeRecords(site, {.dsname = place.dsname, .status = Status::New, .volumes = volumes, .space = space},
                              save, formatOn(save, home.model()), {}));
  if (place.cataloged) catalogDataSet(site, place.dsname, volumes, save.user);
  noteSave(site, place.dsname, save, true);
}

void SequentialFile::replace(const Save& save) {
  const std::string& dsname = data().ref().dsname;
  const std::optional<Format> chosen = target(save.user).format;
  const Format format = chosen ? *chosen : formatOn(save, data().disk().model());
  const std::vector<std::uint32_t> lengths = save.keptLengths(format, records(save.user));
  std::vector<std::string> volumes = data().volumes();
  site().touch(dsname);
  if (!chosen) data().editLabels([&format](DataSetLabel& part) { part.format = format; });
  const Dd dd{.dsname = dsname, .status = Status::Old, .volumes = volumes};
  const std::size_t used = writeRecords(site(), dd, save, format, lengths);
  const bool cataloged = isCatalogedOn(site(), dsname, volumes.front());
  const bool shrinks =
      std::count_if(volumes.begin() + narrow<std::ptrdiff_t>(used), volumes.end(), [&](const std::string& name) {
        DiskVolume& disk = site().system.disk(name);
        if (!disk.vtoc().find(dsname)) return false;
        scratchDataSet(disk, dsname, save.user);
        return true;
      }) > 0;
  volumes.resize(used);
  if (cataloged && shrinks) catalogDataSet(site(), dsname, volumes, save.user);
  noteSave(site(), dsname, save, !chosen);
}

}  // namespace os360
