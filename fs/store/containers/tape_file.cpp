#include "fs/store/containers/tape_file.h"

#include "dm/transfer/transfer.h"
#include "fs/store/containers/content_table.h"
#include "fs/store/containers/disk_data_set.h"
#include "fs/store/containers/user_labels.h"
#include "fs/store/earlier_lines.h"
#include "fs/store/store.h"
#include "volumes/base/words.h"

namespace os360 {

std::shared_ptr<DataSet> writeTapeFile(Change& change, TapeVolume& tape, const Dd& dd,
                                       const std::function<Format()>& write) {
  const ObjectId id = TapeFileEntry::idOf(tape.name(), dd.sequence, tape.labelled());
  change.willChange(id);
  const Format format = write();
  change.editNotes(id, [format, name = dd.dsname, labelled = tape.labelled()](Notes& notes) {
    notes = {.modified = std::time(nullptr), .fullName = name};
    if (!labelled) notes.readAs = DcbAttributes::of(format);
  });
  return tapeEntry(change, tape, tape.find(dd.sequence, tape.labelled()).value());
}

std::shared_ptr<DataSet> saveTapeFile(Change& change, TapeVolume& tape, Dd dd, const Save& save,
                                      const std::optional<Format>& format, const RecordOpener& old) {
  dd.changed = save.when;
  if (save.isLoadModule())
    fail(Fault::NotPermitted,
         "a load module is whole only in a library; copy its library's file under .xmit/ to the tape");
  save.requireOnlyRecords();
  auto written = writeTapeFile(change, tape, dd, [&] {
    if (save.view->showsWholeDataSets())
      return writeOnTape(change.system(), dd, save.view->unpack(*save.bytes), change.user());
    const Format chosen = format ? *format : save.chooseFormat(kLargestBlock, kLargestBlock);
    dd.dcb = DcbAttributes::of(chosen);
    const ParsedRecords parsed = save.records(chosen, old);
    save.requireSameRecords(chosen, parsed);
    writeDataSet(change.system(), dd, change.user(), parsed.forEach);
    return chosen;
  });
  change.editNotes(written->id(),
                   [when = save.when, guess = !format && save.bytes->size() == 0 && !save.namesFormat()](Notes& notes) {
                     notes.modified = when;
                     notes.formatIsGuess = guess;
                   });
  return written;
}

ObjectId TapeFileEntry::idOf(const std::string& tape, std::uint32_t number, bool labelled) {
  return ObjectId::ofVolume(tape).child(fmt::format("{}{}", labelled ? ':' : '*', number));
}

TapeDataSet TapeFileEntry::onTape(Access& access) const {
  access.hold(*found_.tape);
  auto found = found_.tape->find(found_.number, found_.labelled);
  if (!found) fail(Fault::Stale, "it is no longer on {}", found_.tape->name());
  return std::move(*found);
}

std::string TapeFileEntry::dsname(Access& access) const {
  if (found_.cataloged) return found_.cataloged->dsname;
  const std::string known = access.store().notes.on(id()).fullName;
  return known.empty() ? label(access).identifier : known;
}

Dd TapeFileEntry::dd(Access& access) const {
  const bool listed = found_.cataloged && found_.cataloged->volumes.size() > 1;
  Dd dd = listed ? Dd{.volumes = found_.cataloged->volumes, .sequence = found_.number}
                 : ddFor(*found_.tape, onTape(access));
  if (found_.labelled || found_.cataloged) dd.dsname = dsname(access);
  dd.dcb = access.store().notes.on(id()).readAs.value_or(DcbAttributes());
  return dd;
}

Location TapeFileEntry::location(Access& access) const { return {dsname(access), dd(access).volumes, found_.number}; }

VolumeLocks::Volumes TapeFileEntry::holdVolumes(Access& access) const {
  VolumeLocks::Volumes volumes;
  for (const std::string& name : dd(access).volumes) {
    if (const Volume* tape = access.system().findVolume(name)) volumes.push_back(tape);
  }
  for (const Volume* tape : volumes) access.hold(*tape);
  return volumes;
}

Format TapeFileEntry::format(Access& access) const {
  DcbAttributes attributes = access.store().notes.on(id()).readAs.value_or(DcbAttributes());
  attributes.merge(DcbAttributes::of(label(access).format));
  return attributes.format().completed(kLargestBlock);
}

// Whether it is the last is left to the save: finding out would read the next data set's labels at every stat.
Entry::Status TapeFileEntry::status(Access& access) const {
  const TapeLabel own = label(access);
  const std::time_t created = own.changed.value_or(own.created.isSet() ? own.created.time() : access.store().openedAt);
  return {access.store().notes.on(id()).modified.value_or(created), found_.tape->writable(), own.protection};
}

void TapeFileEntry::requireReadable(Access& access) const {
  access.system().passwords().require(access.user(), dsname(access), protection(access), Intent::Read);
}

void TapeFileEntry::requireWritePassword(Access& access) const {
  access.system().passwords().require(access.user(), dsname(access), protection(access), Intent::Write);
}

void TapeFileEntry::requireChangeable(Access& access) const {
  TapeVolume& tape = *found_.tape;
  tape.requireWritable();
  const TapeDataSet own = onTape(access);
  if (!found_.doubtfulName.empty())
    fail(Fault::Exists,
         "a label keeps only the last 17 characters of a name, so {} may be another data set; to replace or remove it "
         "use that name, and to add one use {:04}.{}",
         own.name(), tape.nextNumber(), found_.doubtfulName);
  if (own.continued || own.continues) fail(Fault::NotPermitted, "it lies on several volumes; write to a new tape");
  if (const auto next = tape.after(own))
    fail(Fault::NotPermitted,
         "on a tape that would destroy {} and all after it; remove those first, from the end, or append a new data set",
         next->name());
  if (own.label && own.label->expires.isUnexpired())
    fail(Fault::NotPermitted, "it has not expired (its expiry date is {})", own.label->expires.expiryText());
  requireWritePassword(access);
}

Attributes TapeFileEntry::attributesAs(Access& access, Dsorg dsorg, const Format& format) const {
  Attributes all{{"dsorg", std::string(dsorgText(dsorg))},
                 {"recfm", format.recfm.text()},
                 {"lrecl", std::to_string(format.lrecl)},
                 {"blksize", std::to_string(format.blksize)},
                 {"volser", found_.cataloged ? join(found_.cataloged->volumes, ",") : found_.tape->name()}};
  if (const auto own = onTape(access).label)
    all.insert(all.end(), {{"dsname", found_.cataloged ? found_.cataloged->dsname : own->identifier},
                           {"created", own->created.text()},
                           {"expires", own->expires.expiryText()}});
  if (found_.cataloged) addCatalogAttribute(access, found_.cataloged->dsname, found_.tape->name(), all);
  return all;
}

Attributes TapeFileEntry::carriedAttributes(Access& access) const {
  holdVolumes(access);
  Attributes all = carriedBy(format(access).recfm.undefined() ? records(access) : nullptr, std::nullopt);
  if (const auto labels = userLabels(access); !labels.empty())
    all.emplace_back(Carried::kUserLabels, digestOfUserLabels(labels));
  return all;
}

std::vector<Bytes> TapeFileEntry::userLabels(Access& access) const {
  TapeDataSet own = onTape(access);
  own.userHeaders.insert(own.userHeaders.end(), own.userTrailers.begin(), own.userTrailers.end());
  return own.userHeaders;
}

void TapeFileEntry::leaveLegacy(Change& change) const {
  Store& store = change.store();
  if (!store.legacies.areKept() || !label(change).format.recfm.isSet() || store.notes.on(id()).formatIsGuess) return;
  const auto legacy =
      std::make_shared<Legacy>(Legacy{.modified = status(change).modified,
                                      .format = format(change),
                                      .label = DataSetLabel{.name = dsname(change), .dsorg = Dsorg::Sequential},
                                      .cataloged = isCataloged(change)});
  if (legacy->cataloged) legacy->aliases = aliasesInCatalog(change, dsname(change));
  legacy->keepRecords([&] { return records(change)(); }, store.options.text.hidesNumbers);
  change.onCommit([&store, legacy, id = id()] { store.legacies.leave(id, legacy); });
}

Dd TapeFileEntry::replacingDd(Access& access) const {
  return {.dsname = dsname(access),
          .volumes = {found_.tape->name()},
          .sequence = found_.number,
          .protection = protection(access)};
}

void TapeFileEntry::setAttribute(Change& change, const std::string& name, const std::string& value) {
  if (name != "recfm" && name != "lrecl" && name != "blksize")
    fail(Fault::Unsupported, "user.{} cannot be set on a tape", name);
  if (!label(change).format.recfm.isSet()) {
    DcbAttributes attributes = dd(change).dcb;
    setFormatAttribute(attributes, name, value);
    change.willChange(id());
    return change.editNotes(id(), [attributes](Notes& notes) { notes.readAs = attributes; });
  }
  requireChangeable(change);
  if (onTape(change).data.blocks > 0)
    fail(Fault::NotEmpty, "user.{} can be set only while the data set is empty", name);
  DcbAttributes given;
  setFormatAttribute(given, name, value);
  saveTapeFile(change, *found_.tape, replacingDd(change), {textContent(""), &change.store().views.byDefault()},
               adjustedFormat(format(change), given, kLargestBlock, kLargestBlock));
}

RecordOpener TapeFileEntry::records(Access& access) const {
  return [&system = access.system(), dd = dd(access), user = access.user()] { return openWithQsam(system, dd, user); };
}

DataSetImage TapeFileEntry::wholeDataSet(Access& access) const {
  holdVolumes(access);
  return takeDataSet(access.system(), dd(access), access.user());
}

SaveTarget TapeFileEntry::saveTarget(Access& access, const View& view) const {
  requireChangeable(access);
  if (found_.labelled != found_.tape->labelled())
    fail(Fault::NotPermitted, "it has no labels on a tape that has them; remove it instead");
  if (!userLabels(access).empty())
    fail(Fault::NotPermitted, "writing it anew would lose its user labels; remove it first if that is meant");
  SaveTarget target;
  if (view.showsWholeDataSets() || !found_.labelled) target.empty = SaveTarget::Empty::Never;
  const Notes notes = access.store().notes.on(id());
  const bool chosen = label(access).format.recfm.isSet() ? !notes.formatIsGuess : notes.readAs.has_value();
  if (chosen && !view.showsWholeDataSets()) target.format = fitToDevice(format(access), kLargestBlock, kLargestBlock);
  return target;
}

std::shared_ptr<Entry> TapeFileEntry::save(Change& change, const Save& save) {
  const std::optional<Format> chosen = saveTarget(change, *save.view).format;
  const bool readable = chosen && onTape(change).damage.empty();
  Save later = save;
  later.when = save.timeAfter(status(change).modified);
  if (readable) later.inherited = earlierLines(change, *this, save);
  return saveTapeFile(change, *found_.tape, replacingDd(change), later, chosen,
                      readable ? recordsToReplace(change, dsname(change), later, *chosen, records(change)) : nullptr);
}

void TapeFileEntry::scratch(Change& change) {
  requireChangeable(change);
  change.willChange(id());
  found_.tape->scratchFrom(onTape(change), change.user());
}

void TapeFileEntry::requireOnlyRecords(Access& access) const {
  requireChangeable(access);
  if (!userLabels(access).empty())
    fail(Fault::NotPermitted, "it would lose its user labels there; copy it if that is meant");
}

}  // namespace os360
