#include "fs/store/containers/keyed_record.h"

#include "dm/access/isam/isam_reload.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

[[noreturn]] void failRecordCount(std::string_view count) {
  fail(Fault::Invalid,
       "the file of a key holds exactly one record, and this has {}; rm deletes a record, and .all takes many", count);
}

}  // namespace

std::optional<Bytes> KeyedRecord::fetch(Access& access) const {
  const Dd dd = owner_->ddByOneVolume(access);
  requireReadable(access);
  const std::uint64_t commits = access.store().commits();
  const Lock lock(mutex_);
  if (fetched_ && fetched_->commits == commits && !access.changes()) return fetched_->record;
  auto record = KeyedDataSet::Open(access.system(), dd, access.user(), OpenMode::Input).find(key_);
  if (!access.changes()) fetched_ = {commits, record};
  return record;
}

Entry::Status KeyedRecord::status(Access& access) const {
  Status status = owner_->status(access);
  const NoteBook& notes = access.store().notes;
  status.modified = notes.on(id()).modified.value_or(notes.on(owner_->id()).loaded.value_or(owner_->labelTime(access)));
  return status;
}

void KeyedRecord::setAttribute(Change& /*change*/, const std::string& name, const std::string& /*value*/) {
  fail(Fault::Unsupported, "user.{} belongs to the data set; set it on the directory", name);
}

RecordOpener KeyedRecord::records(Access& access) const {
  auto record = fetch(access);
  if (!record) fail(Fault::NotFound, "there is no record with the key {}", keyName(key_));
  return [format = owner_->format(access).logical(), record = *std::move(record)] {
    RecordSpool one;
    one.add(record);
    return spooledRecords(format, one);
  };
}

SaveTarget KeyedRecord::saveTarget(Access& access, const View& /*view*/) const {
  owner_->requireChangeable(access);
  const IsamFormat format = owner_->storableFormat(access);
  const auto check = [format, name = keyName(key_)](ByteView record, std::uint64_t number) {
    if (number > 0) failRecordCount("more");
    requireVisible(format, record);
    if (const std::string own = keyName(format.keyOf(record)); own != name)
      fail(Fault::Invalid, "the record has the key {} in columns {} to {}, and its file is named {}; make them agree",
           own, format.keyOffset() + 1, format.keyOffset() + format.keylen, name);
  };
  return {format.logical(), true, check, SaveTarget::Empty::Never, true};
}

void KeyedRecord::willChange(Change& change) const {
  for (const Volume* part : holdVolumes(change)) change.include(*part);
  change.willChange(id());
}

std::shared_ptr<Entry> KeyedRecord::save(Change& change, const Save& save) {
  const SaveTarget target = saveTarget(change, *save.view);
  if (save.bytes->size() == 0) failRecordCount("0");
  Save whole = save;
  // Where the view does not show the end of a record, the file is the one record.
  if (!whole.origin && whole.bytes->size() <= target.format->longestRecord())
    whole.origin = std::make_shared<const Origin>(
        Origin{*target.format, std::nullopt, RecordLengths{narrow<std::uint32_t>(whole.bytes->size())}});
  Bytes record;
  std::uint64_t count = 0;
  whole.records(*target.format).forEach([&](ByteView each) {
    target.checkRecord(each, count++);
    record = toBytes(each);
  });
  if (count == 0) failRecordCount("0");
  const std::time_t when = save.timeAfterRecent(status(change).modified);

  willChange(change);
  const Dd dd = owner_->ddByOneVolume(change);
  KeyedDataSet::Open open(change.system(), dd, change.user(), OpenMode::Update);
  IsamDecb decb;
  const Outcome outcome = open.find(key_) ? open.isam.write(decb, record) : open.isam.writeNew(decb, record);
  open.isam.close();
  if (outcome != Outcome::Done) {
    IsamReload reload(open.task, {dd.ddname});
    reload.add(record, 1);
    reload.reorganise();
  }
  change.setModified(id(), when);
  return shared_from_this();
}

void KeyedRecord::remove(Change& change) {
  owner_->requireChangeable(change);
  willChange(change);
  KeyedDataSet::Open open(change.system(), owner_->ddByOneVolume(change), change.user(), OpenMode::Update);
  const IsamFormat& format = open.isam.recordFormat();
  format.requireDeletable();
  auto record = open.find(key_);
  if (!record) fail(Fault::NotFound, "there is no record with the key {}", keyName(key_));
  (*record)[format.flagOffset()] = IsamFormat::kDeleted;
  IsamDecb decb;
  open.isam.write(decb, *record);
  open.isam.close();
}

std::shared_ptr<Entry> KeyedRecord::moveTo(Change& change, const Destination& to, const View& view) {
  if (to.vacancy->id().parent() == owner_->id())
    fail(Fault::NotPermitted, "a record is named by the key in it; write it with the new key and remove the old");
  return Entry::moveTo(change, to, view);
}

}  // namespace os360
