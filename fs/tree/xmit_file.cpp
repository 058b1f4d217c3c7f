#include "fs/tree/xmit_file.h"

#include "dm/job/allocation.h"
#include "dm/transfer/transfer.h"
#include "dm/transfer/xmit.h"
#include "dm/vtoc/space.h"
#include "fs/tree/data_sets.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

void receive(Site& site, const Place& place, const DataSetImage& image, const Save& save) {
  const std::vector<DiskVolume*> candidates = candidateVolumes(site, place);
  const auto freeTracks = [](DiskVolume* disk) {
    return disk->vtoc().freeSlots() > 0 ? totalTracks(disk->vtoc().freeSpace()) : 0;
  };
  auto home = std::find_if(candidates.begin(), candidates.end(), [&](DiskVolume* disk) {
    const DiskModel& model = disk->model();
    return image.longestBlock() <= model.largestRecord &&
           freeTracks(disk) > 2 * save.bytes.size() / model.largestRecord + 2;
  });
  if (home == candidates.end())
    home = std::max_element(candidates.begin(), candidates.end(),
                            [&](DiskVolume* a, DiskVolume* b) { return freeTracks(a) < freeTracks(b); });
  site.touch(place.dsname);
  loadOnDisk(**home, place.dsname, image, save.user);
  if (place.cataloged) catalogDataSet(site, place.dsname, {(*home)->name()}, save.user);
  site.modified[Site::subjectOf(place.dsname)] = save.when;
  site.guessedFormats.erase(place.dsname);
}

}  // namespace

std::shared_ptr<Content> xmitContent(Site& site, const Dd& dd, UserId user) {
  auto spool = std::make_shared<Spool>();
  writeXmit(takeDataSet(site.system, dd, user), *spool);
  return spooledContent(std::move(spool));
}

DataSetImage imageIn(const Save& save) {
  return readOneFromXmit([&save](std::uint64_t offset, MutableBytes into) { return save.bytes.read(offset, into); });
}

void XmitFile::create(Site& site, const Place& place, const Save& save) { receive(site, place, imageIn(save), save); }

std::shared_ptr<Content> XmitFile::content(UserId user) const {
  return xmitContent(site(), {.dsname = data().ref().dsname, .volumes = data().volumes()}, user);
}

DirectoryNode::Target XmitFile::target(UserId user) const {
  const DataSetLabel label = data().label();
  requireChangeable(data().disk(), label, user);
  if (label.dsorg != Dsorg::Sequential && label.dsorg != Dsorg::Partitioned && label.dsorg != Dsorg::None) {
    fail(Fault::Unsupported, "an XMIT file cannot replace a {} data set; remove that first", dsorgText(label.dsorg));
  }
  if (label.unmovable) fail(Fault::NotPermitted, "it is marked unmovable, and receiving would allocate it anew");
  return {.checkable = false};
}

void XmitFile::replace(const Save& save) {
  const DataSetImage image = imageIn(save);
  const DataSetRef ref = data().ref();
  DiskVolume& disk = data().disk();
  const Protection protection = data().label().protection;
  const bool cataloged = ref.cataloged || isCatalogedOn(site(), ref.dsname, disk.name());
  removeDataSet(site(), ref, save.user);
  receive(site(), {ref.dsname, &disk, cataloged}, image, save);
  DataSetLabel label = data().label();
  label.protection = protection;
  disk.vtoc().store(label);
}

}  // namespace os360
