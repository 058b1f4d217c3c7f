#include "fs/store/containers/sequential_data_set.h"

#include "dm/access/qsam_writer.h"
#include "dm/job/allocation.h"
#include "fs/store/containers/user_labels.h"
#include "fs/store/earlier_lines.h"
#include "fs/store/plain_files.h"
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

Attributes SequentialDataSet::carriedAttributes(Access& access) const {
  const DataSetLabel current = label(access);
  holdVolumes(access);
  Attributes all = carriedBy(
      current.format.recfm.isSet() && current.format.recfm.undefined() ? records(access) : nullptr, std::nullopt);
  if (current.userLabels) all.emplace_back(Carried::kUserLabels, digestOfUserLabels(disk(), current));
  return all;
}

bool SequentialDataSet::absorbsPlainFile(Access& access) const {
  const DataSetLabel current = label(access);
  return current.dsorg == Dsorg::Direct || (current.dsorg == Dsorg::Sequential && current.format.keylen == 0);
}

void SequentialDataSet::addToLegacy(Access& access, Legacy& legacy) const {
  legacy.userLabels = readUserLabelTrack(access.disk(legacy.volume), legacy.label.value());
  if (legacy.format.recfm.isSet() && label(access).dsorg == Dsorg::Sequential)
    legacy.keepRecords([&] { return records(access)(); }, access.store().options.text.hidesNumbers);
}

SaveTarget SequentialDataSet::recordTarget(Access& access) const {
  const DataSetLabel current = label(access);
  if (current.dsorg != Dsorg::Sequential && current.dsorg != Dsorg::None)
    fail(Fault::Unsupported, "a {} data set cannot be written as a whole", dsorgText(current.dsorg));
  if (current.format.keylen > 0) fail(Fault::Unsupported, "its blocks have keys, which a save would lose");
  requireAllBlocksShown(access);
  if (formatIsOpen(access) && isEmpty(access)) return {};
  return {current.format.completed(disk().model().bestBlockSize())};
}

void SequentialDataSet::saveRecords(Change& change, const Save& save) {
  if (save.isLoadModule())
    fail(Fault::NotPermitted, "a load module is whole only in a library, and {} is sequential", name());
  save.requireOnlyRecords(digestOfUserLabels(disk(), label(change)));
  std::optional<Format> chosen = recordTarget(change).format;
  // A file that was given a format of its own before it was renamed here keeps that.
  if (chosen && !save.attributes.allowRecordsOf(*chosen)) chosen.reset();
  const Format format =
      chosen ? *chosen : save.chooseFormat(disk().model().bestBlockSize(), disk().model().largestRecord);
  const ParsedRecords parsed = save.records(format, recordsToReplace(change, name(), save, format, records(change)));
  save.requireSameRecords(format, parsed);
  if (!parsed.warning.empty()) change.warn(fmt::format("{}: {}", name(), parsed.warning));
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
  if (!chosen && save.namesFormat()) {
    change.editNotes(id(), [](Notes& notes) { notes.plain.reset(); });
  } else if (change.store().notes.on(id()).plain) {
    notePlainSave(change, id(), save, format, parsed);
  }
}

}  // namespace os360
