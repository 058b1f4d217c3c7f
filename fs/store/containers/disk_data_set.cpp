#include "fs/store/containers/disk_data_set.h"

#include "dm/job/allocation.h"
#include "dm/job/hidden_blocks.h"
#include "dm/live/guest_signs.h"
#include "dm/transfer/relocation.h"
#include "dm/transfer/transfer.h"
#include "fs/store/containers/content_table.h"
#include "fs/store/containers/new_data_set.h"
#include "fs/store/earlier_lines.h"
#include "fs/store/store.h"
#include "volumes/base/words.h"

namespace os360 {

Format adjustedFormat(const Format& before, const DcbAttributes& given, std::uint32_t preferredBlock,
                      std::uint32_t largestBlock) {
  DcbAttributes merged = given;
  merged.merge(DcbAttributes::of(before));
  Format format = merged.format();
  if (given.recfm && !format.recfm.undefined() && format.lrecl == 0) format.lrecl = kCards.lrecl;
  if (given.recfm && format.recfm.variable() && !before.recfm.variable()) format.lrecl += kDescriptorSize;
  if (given.recfm && format.recfm.undefined()) format.lrecl = 0;
  if (given.recfm || given.lrecl) format.blksize = 0;
  format = format.completed(preferredBlock);
  format.validate(largestBlock);
  return format;
}

void includePasswords(Change& change) {
  DiskVolume* home = change.system().passwords().home();
  if (home == nullptr) home = change.system().residence();
  if (home != nullptr) change.willChange(ObjectId::ofVolume(home->name()).child(Passwords::kDataSet));
}

DataSetLabel DiskDataSet::label(Access& access) const {
  access.hold(disk_);
  return disk_.vtoc().obtain(name_);
}

std::time_t DiskDataSet::labelTime(Access& access) const {
  const auto first = access.disk(id().volumeName()).vtoc().find(name_);
  return (first ? *first : label(access)).changeTime();
}

std::vector<std::string> DiskDataSet::catalogedVolumes(Access& access) const {
  std::vector<std::string> names;
  try {
    const auto entry = access.store().catalog ? access.store().catalog->locate(name_) : std::nullopt;
    for (const CatalogedVolume& each : entry ? entry->volumes : std::vector<CatalogedVolume>())
      names.push_back(each.serial);
  } catch (const Error&) {
    // A catalog that cannot be read leaves the labels to speak for themselves.
  }
  if (std::ranges::find(names, disk_.name()) == names.end()) names.clear();
  return names;
}

// The catalog knows the serials that come next, which no label does. But it may also list volumes that were never
// used, and a data set of the same name on one of those is another data set.
std::vector<DiskVolume*> DiskDataSet::parts(Access& access) const {
  const auto continues = [](DiskVolume& disk, const DataSetLabel& part) {
    return continuesElsewhere(disk, part) ||
           (part.dsorg == Dsorg::Direct && !part.lastVolume && !part.lastBlock.isZero());
  };
  const DataSetLabel own = label(access);
  own.requireUsable();
  const bool indexed = own.dsorg == Dsorg::IndexedSequential;
  if (!indexed && startsHere(disk_, own) && !continues(disk_, own)) return {&disk_};
  std::vector<DiskVolume*> found;
  for (const std::string& name : indexed ? std::vector<std::string>() : catalogedVolumes(access)) {
    DiskVolume& disk = access.disk(name);
    const auto part = disk.vtoc().find(name_);
    if (!part) break;
    found.push_back(&disk);
    if (continues(disk, *part)) continue;
    if (std::ranges::find(found, &disk_) != found.end()) return found;
    break;
  }
  found.clear();
  for (const std::string& name : volumesOf(disk_, own)) found.push_back(&access.disk(name));
  return found;
}

std::vector<DiskVolume*> DiskDataSet::spareVolumes(Access& access) const {
  const std::vector<DiskVolume*> used = parts(access);
  std::vector<DiskVolume*> spare;
  for (const std::string& name : catalogedVolumes(access)) {
    if (access.system().findVolume(name) == nullptr) break;
    DiskVolume& disk = access.disk(name);
    const auto other = disk.vtoc().find(name_);
    const bool foreign = other && (startsHere(disk, *other) || other->firstSerial != used.front()->serial());
    if (!foreign && std::ranges::find(used, &disk) == used.end()) spare.push_back(&disk);
  }
  return spare;
}

Location DiskDataSet::location(Access& access) const {
  Location location{name_};
  for (const DiskVolume* disk : parts(access)) location.volumes.push_back(disk->name());
  return location;
}

VolumeLocks::Volumes DiskDataSet::holdVolumes(Access& access) const {
  const std::vector<DiskVolume*> disks = parts(access);
  return {disks.begin(), disks.end()};
}

Entry::Status DiskDataSet::status(Access& access) const {
  const DataSetLabel current = label(access);
  const auto noted = access.store().notes.on(id()).modified;
  const bool onWritableDisk = current.dsorg == Dsorg::Partitioned ? disk_.membersAreWritable() : disk_.writable();
  return {std::max(noted ? *noted : labelTime(access), lastGuestWrite(disk_, current)),
          onWritableDisk && !current.expires.isUnexpired() && current.unsupportedKind().empty(),
          Passwords::protectionOf(current)};
}

void DiskDataSet::requireSettled(Access& access) const {
  if (std::ranges::none_of(access.system().disks(), &Volume::live)) return;
  for (DiskVolume* disk : parts(access)) requireSettledRecords(*disk, disk->vtoc().obtain(name_));
}

void DiskDataSet::requireReadable(Access& access) const {
  const DataSetLabel current = label(access);
  current.requireUsable();
  access.system().passwords().require(access.user(), current, Intent::Read);
}

void DiskDataSet::requireWritePassword(Access& access) const {
  access.system().passwords().require(access.user(), label(access), Intent::Write);
}

void DiskDataSet::requireChangeable(Access& access) const {
  for (DiskVolume* disk : parts(access)) os360::requireChangeable(*disk, disk->vtoc().obtain(name_), access.user());
}

bool DiskDataSet::formatIsOpen(Access& access) const {
  return !label(access).format.recfm.isSet() || access.store().notes.on(id()).formatIsGuess;
}

Attributes DiskDataSet::attributes(Access& access) const {
  const DataSetLabel current = label(access);
  const Geometry& geometry = disk_.geometry();
  std::vector<std::string> names;
  try {
    names = location(access).volumes;
  } catch (const Error&) {
    names = catalogedVolumes(access);
    if (names.empty()) names = {disk_.name()};
  }
  Attributes all{
      {"dsorg", std::string(dsorgText(current.dsorg))},
      {"recfm", current.format.recfm.text()},
      {"lrecl", std::to_string(current.format.lrecl)},
      {"blksize", std::to_string(current.format.blksize)},
      {"keylen", std::to_string(current.format.keylen)},
      {"rkp", std::to_string(current.rkp)},
      {"dsname", name_},
      {"volser", join(names, ",")},
      {"space", fmt::format("TRK,{},{}", totalTracks(current.extents, geometry), current.secondaryTracks(geometry))},
      {"extents", std::to_string(current.extents.size())},
      {"created", current.created.text()},
      {"expires", current.expires.expiryText()}};
  addCatalogAttribute(access, name_, disk_.name(), all);
  return all;
}

void DiskDataSet::willChange(Change& change, bool sameRecords) const {
  for (const DiskVolume* disk : parts(change)) {
    const ObjectId part = ObjectId::ofVolume(disk->name()).child(name_);
    sameRecords ? change.willRewrite(part) : change.willChange(part);
  }
}

void DiskDataSet::editLabels(Change& change, const std::function<void(DataSetLabel&)>& edit) const {
  if (!mayRewriteLabel(disk_, label(change))) disk_.requireWritable();
  willChange(change, true);
  for (DiskVolume* disk : parts(change)) {
    DataSetLabel part = disk->vtoc().obtain(name_);
    edit(part);
    disk->vtoc().store(part);
  }
}

void DiskDataSet::setAttribute(Change& change, const std::string& name, const std::string& value) {
  if (name == "expires") {
    requireWritePassword(change);
    return editLabels(change, [date = Date::parse(value)](DataSetLabel& part) { part.expires = date; });
  }
  DcbAttributes given;
  setFormatAttribute(given, name, value);
  requireChangeable(change);
  const DataSetLabel current = label(change);
  if (!isEmpty(change)) fail(Fault::NotEmpty, "user.{} can be set only while the data set is empty", name);
  if (given.dsorg && (given.dsorg != Dsorg::Sequential || current.dsorg != Dsorg::None))
    fail(Fault::Invalid, "a {} data set cannot become {}; remove it and use dsutil alloc", dsorgText(current.dsorg),
         value);
  const DiskModel& model = disk_.model();
  Format format = adjustedFormat(current.format, given, model.bestBlockSize(), model.largestRecord);
  // What was set before is not undone by what is set now, as long as the two go together.
  const DcbAttributes earlier = given.recfm || given.lrecl ? change.store().notes.on(id()).given : DcbAttributes();
  for (const DcbAttributes& kept : {DcbAttributes{.lrecl = given.recfm ? earlier.lrecl : std::nullopt},
                                    DcbAttributes{.blksize = earlier.blksize}}) {
    try {
      if (!format.recfm.undefined() || kept.blksize)
        format = adjustedFormat(format, kept, model.bestBlockSize(), model.largestRecord);
    } catch (const Error& error) {
      if (error.fault() != Fault::Invalid) throw;
    }
  }
  editLabels(change, [&](DataSetLabel& part) {
    part.setAttributes(given);
    part.format = format;
  });
  change.editNotes(id(), [given](Notes& notes) {
    notes.formatIsGuess = false;
    notes.plain.reset();
    const DcbAttributes before = std::exchange(notes.given, given);
    notes.given.merge(before);
  });
}

void DiskDataSet::leaveLegacy(Change& change) const {
  Store& store = change.store();
  if (!store.legacies.areKept()) return;
  DiskVolume& first = change.disk(id().volumeName());
  const auto firstLabel = first.vtoc().find(name_);
  if (!firstLabel || !firstLabel->damage.empty()) return;
  const auto legacy =
      std::make_shared<Legacy>(Legacy{.modified = status(change).modified,
                                      .wasPlain = store.notes.on(id()).plain.has_value(),
                                      .format = firstLabel->format.completed(first.model().bestBlockSize()),
                                      .label = firstLabel,
                                      .volume = first.name(),
                                      .cataloged = isCataloged(change)});
  addVsamFacts(change, name_, *legacy);
  if (formatIsOpen(change)) legacy->format = {};
  addToLegacy(change, *legacy);
  change.onCommit([&store, legacy, id = id()] {
    store.legacies.leave(id, legacy);
    store.legacies.leave(ObjectId::ofCatalogName(id.dataSetName()), legacy);
    store.vtocs.forgetIfOfBackups(id.dataSetName());
  });
}

DataSetImage DiskDataSet::wholeDataSet(Access& access) const {
  return takeDataSet(access.system(), dd(access), access.user());
}

std::string DiskDataSet::tidy(Change& /*change*/) { refuse("compressed or reorganised"); }

SaveTarget DiskDataSet::recordTarget(Access& /*access*/) const { fail(Fault::IsDirectory, "{} is not a file", name_); }

void DiskDataSet::saveRecords(Change& change, const Save& /*save*/) { static_cast<void>(recordTarget(change)); }

SaveTarget DiskDataSet::saveTarget(Access& access, const View& view) const {
  requireChangeable(access);
  if (!view.showsWholeDataSets()) return recordTarget(access);
  disk_.requireWritable();
  const DataSetLabel current = label(access);
  if (current.dsorg != Dsorg::Sequential && current.dsorg != Dsorg::Partitioned && current.dsorg != Dsorg::None)
    fail(Fault::Unsupported, "an XMIT file cannot replace a {} data set; remove that first", dsorgText(current.dsorg));
  if (current.userLabels)
    fail(Fault::NotPermitted, "an XMIT file would replace it without its user labels; remove it first");
  if (current.unmovable) fail(Fault::NotPermitted, "it is marked unmovable, and receiving would allocate it anew");
  return {.empty = SaveTarget::Empty::Never};
}

std::shared_ptr<Entry> DiskDataSet::save(Change& change, const Save& save) {
  static_cast<void>(saveTarget(change, *save.view));
  Save later = save;
  // The first records show in the size, so they need no time that may lie ahead.
  const DataSetLabel before = label(change);
  const bool unwritten = before.dsorg == Dsorg::Sequential && before.lastBlock.isZero() && save.bytes->size() > 0;
  later.when = save.timeAfter(status(change).modified - (unwritten ? 1 : 0));
  if (save.view->showsWholeDataSets()) return replaceWhole(change, later);
  if (container() == nullptr && !save.namesFormat() && save.view->skips(save, records(change))) {
    if (save.timeIsGiven) setModified(change, save.when);
    return shared_from_this();
  }
  if (before.dsorg == Dsorg::Sequential) later.inherited = earlierLines(change, *this, save);
  saveRecords(change, later);
  change.setModified(id(), later.when);
  return diskEntry(change, change.disk(id().volumeName()), name_);
}

std::shared_ptr<Entry> DiskDataSet::replaceWhole(Change& change, const Save& save) {
  save.requireUserLabels("");
  const DataSetImage image = save.view->unpack(*save.bytes);
  const Protection protection = label(change).protection;
  const std::vector<DiskVolume*> before = parts(change);
  scratch(change);
  const auto received = NewDataSet({name_, before.front()}).receive(change, image);
  received->onDisk()->editLabels(change, [protection](DataSetLabel& label) { label.protection = protection; });
  if (before.size() > 1 && isCataloged(change)) enterInCatalog(change, received->location(change));
  change.onCommit([&notes = change.store().notes, id = id()] { notes.erase(id); });
  change.editNotes(id(), [when = save.when](Notes& notes) { notes.loaded = when; });
  change.setModified(id(), save.when);
  return received;
}

void DiskDataSet::scratch(Change& change) {
  std::vector<DiskVolume*> disks = parts(change);
  for (DiskVolume* spare : spareVolumes(change)) {
    if (spare->vtoc().find(name_)) disks.push_back(spare);
  }
  for (const DiskVolume* disk : disks) change.willChange(ObjectId::ofVolume(disk->name()).child(name_));
  for (DiskVolume* disk : disks) scratchDataSet(*disk, name_, change.user());
}

void DiskDataSet::requireOnlyRecords(Access& access) const {
  const DataSetLabel current = label(access);
  if (current.dsorg == Dsorg::Direct || current.dsorg == Dsorg::IndexedSequential)
    fail(Fault::NotPermitted, "it would no longer be DSORG={} there; copy it if that is meant",
         dsorgText(current.dsorg));
  if (current.userLabels || current.format.keylen > 0)
    fail(Fault::NotPermitted, "it would lose its {} there; copy it if that is meant",
         current.userLabels ? "user labels" : "keys");
  requireAllBlocksShown(access);
}

void DiskDataSet::requireAllBlocksShown(Access& access) const {
  if (access.store().notes.on(id()).showsAllBlocks) return;
  const std::vector<DiskVolume*> disks = parts(access);
  for (DiskVolume* disk : disks) requireNoHiddenBlocks(*disk, disk->vtoc().obtain(name_));
  // A change may be undone, and an outside change to a later volume would not erase the note.
  if (!access.changes() && disks.size() == 1)
    access.store().notes.edit(id(), [](Notes& notes) { notes.showsAllBlocks = true; });
}

std::shared_ptr<DataSet> DiskDataSet::carryTo(Change& change, const Place& place, Entry& vacancy) {
  if (place.volume != nullptr && place.volume->ucb().deviceClass != DeviceClass::Disk)
    return DataSet::carryTo(change, place, vacancy);
  DiskVolume& target = place.volume != nullptr ? change.disk(place.volume->name()) : disk_;
  const std::vector<DiskVolume*> disks = parts(change);
  const bool hasPassword = protection(change) != Protection::None;
  requireChangeable(change);
  willChange(change, true);
  if (&target == &disk_) {
    for (DiskVolume* disk : place.dsname != name_ ? disks : std::vector<DiskVolume*>()) {
      change.willChange(ObjectId::ofVolume(disk->name()).child(place.dsname));
      renameDataSet(*disk, name_, place.dsname, change.user());
    }
  } else {
    change.willChange(ObjectId::ofVolume(target.name()).child(place.dsname));
    relocateDataSet(disks, name_, target, place.dsname, change.user());
  }
  if (hasPassword && place.dsname != name_) {
    includePasswords(change);
    Passwords& passwords = change.system().passwords();
    // NAME.BAK is a backup, and a new NAME is about to need them.
    place.dsname.starts_with(name_ + ".") ? passwords.copy(name_, place.dsname) : passwords.rename(name_, place.dsname);
  }
  return diskEntry(change, target, place.dsname);
}

}  // namespace os360
