#include "fs/store/containers/sequential_data_set.h"

#include "dm/access/qsam_writer.h"
#include "dm/job/allocation.h"
#include "fs/store/store.h"

namespace os360 {

std::size_t writeSequential(Change& change, Dd dd, const Format& format, const ParsedRecords& records) {
  dd.ddname = "SAVE";
  dd.dcb = DcbAttributes::of(format);
  const std::uint32_t tracks = tracksNeeded(records.profile, format, change.disk(dd.volumes.front()).model());
  dd.growBy = tracks + tracks / 16 + 1;
  dd.undoneByCaller = true;
  Task task(change.system(), {change.user()});
  const Jfcb& jfcb = task.allocate(std::move(dd));
  QsamWriter writer(task, {jfcb.ddname});
  records.forEach([&writer](ByteView record) { writer.put(record); });
  writer.close();
  return jfcb.volumesUsed;
}

RecordOpener SequentialDataSet::records(Access& access) const {
  return [&system = access.system(), dd = dd(access), user = access.user()] { return openWithQsam(system, dd, user); };
}

SaveTarget SequentialDataSet::recordTarget(Access& access) const {
  const DataSetLabel current = label(access);
  if (current.dsorg != Dsorg::Sequential && current.dsorg != Dsorg::None)
    fail(Fault::Unsupported, "a {} data set cannot be written as a whole", dsorgText(current.dsorg));
  if (current.format.keylen > 0) fail(Fault::Unsupported, "its blocks have keys, which a save would lose");
  if (formatIsOpen(access) && isEmpty(access)) return {};
  return {current.format.completed(disk().model().bestBlockSize())};
}

void SequentialDataSet::saveRecords(Change& change, const Save& save) {
  if (save.origin && save.origin->isLoadModule())
    fail(Fault::NotPermitted, "a load module is whole only in a library, and {} is sequential", name());
  const std::optional<Format> chosen = recordTarget(change).format;
  const Format format =
      chosen ? *chosen : save.chooseFormat(disk().model().bestBlockSize(), disk().model().largestRecord);
  const ParsedRecords parsed = save.records(format, records(change));
  Dd output = dd(change);
  output.status = os360::Status::Old;
  const std::size_t usedBefore = output.volumes.size();
  for (const DiskVolume* spare : spareVolumes(change)) output.volumes.push_back(spare->name());
  for (const std::string& volume : output.volumes) change.willChange(ObjectId::ofVolume(volume).child(name()));
  if (!chosen) editLabels(change, [&format](DataSetLabel& part) { part.format = format; });

  const std::size_t used = writeSequential(change, output, format, parsed);
  for (const std::string& volume : std::span(output.volumes).subspan(used)) {
    if (change.disk(volume).vtoc().find(name())) scratchDataSet(change.disk(volume), name(), change.user());
  }
  output.volumes.resize(used);
  if (used < usedBefore && isCataloged(change)) enterInCatalog(change, {name(), output.volumes});
  change.editNotes(id(), [guess = !chosen && save.bytes->size() == 0 && !save.namesFormat()](Notes& notes) {
    notes.formatIsGuess = guess;
  });
}

}  // namespace os360
