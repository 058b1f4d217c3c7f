#include "fs/store/plain_files.h"

#include "fs/store/store.h"

namespace os360 {

namespace {

/// The file as it was written, as far as that can be told. `asWritten` is false if it is known to differ.
struct Rebuilt {
  std::shared_ptr<Content> bytes;
  bool asWritten = true;
};

Rebuilt rebuild(Change& change, const Entry& source, const PlainBytes& plain) {
  const auto lengths = plain.lengths.lock();
  if (!lengths) return {copyOf(*source.content(change, plain.view->verbatim())), !plain.lostBlanks};
  RecordSpool lines;
  std::size_t index = 0;
  forEachRecord(*source.records(change)(), [&](ByteView record) {
    Bytes line = toBytes(record);
    line.resize(lengths->at(index++), kEbcdicBlank);
    lines.add(line);
  });
  RecordOpener open = [lines] { return spooledRecords({kRecfmVBS, kUnlimitedLrecl, kLargestBlock}, lines); };
  return {copyOf(*plain.view->verbatim().render({[&open] { return open; }}))};
}

}  // namespace

void notePlainSave(Change& change, const ObjectId& id, const Save& save, const Format& format,
                   const ParsedRecords& records) {
  // A member is absorbed only within its library, where the format is the same.
  PlainBytes plain{save.view, save.bytes->size(), save.timeIsGiven,
                   id.isDataSet() && format.recfm.fixed() && records.profile.hasTrailingBlanks};
  if (plain.lostBlanks && records.profile.records <= NoteBook::kMostLengths) {
    RecordLengths lengths;
    parseWhole(
        *save.view->parser(std::nullopt, [&](ByteView line) { lengths.push_back(narrow<std::uint32_t>(line.size())); }),
        *save.bytes);
    plain.lengths = change.store().notes.keep(std::move(lengths));
  }
  change.editNotes(id, [plain](Notes& notes) { notes.plain = plain; });
}

std::shared_ptr<Entry> absorbIfPlain(Change& change, Entry& source, Entry& target) {
  source.holdVolumes(change);
  const auto plain = change.store().notes.on(source.id()).plain;
  const bool alike = source.id().isDataSet() ? target.id().isDataSet() : source.id().parent() == target.id().parent();
  if (!plain || !alike || source.id() == target.id() || !target.absorbsPlainFile(change)) return nullptr;
  const Entry::Status status = source.status(change);
  if (!source.aliases(change).empty() || (source.id().isDataSet() && status.protection != Protection::None))
    return nullptr;

  const Rebuilt rebuilt = rebuild(change, source, *plain);
  const SaveTarget wanted = target.saveTarget(change, *plain->view);
  const bool takesBytes = !wanted.text || (wanted.format && plain->view->hidesRecordEnds(*wanted.format));
  if (takesBytes ? rebuilt.bytes->size() != plain->size
                 : !rebuilt.asWritten && !(wanted.format && wanted.format->recfm.fixed()))
    fail(Fault::NotPermitted,
         "its own format has not kept all of its bytes, as that of its target would; write it there with cp");
  // A time that was set on the new file stands; that of its own save may be no later than the target's.
  Save save{.bytes = rebuilt.bytes, .view = plain->view, .when = status.modified, .timeIsGiven = plain->timeIsGiven};
  save.byRename = true;
  if (source.goesBeforeItsCopy()) source.remove(change);
  if (target.exists(change)) change.detachWriters(target);
  try {
    auto arrived = target.save(change, save);
    if (!source.goesBeforeItsCopy()) source.remove(change);
    change.sendWriters(source.id(), arrived);
    change.removed(source.id());
    return arrived;
  } catch (const Error& error) {
    // After EINVAL, mv would speak of a subdirectory.
    if (error.fault() != Fault::Invalid) throw;
    fail(Fault::NotPermitted, "it would take the format of what it replaces: {}", error.what());
  }
}

}  // namespace os360
