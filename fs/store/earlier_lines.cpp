#include "fs/store/earlier_lines.h"

#include "fs/store/store.h"

namespace os360 {

RecordOpener earlierLines(Change& change, const Entry& entry, const Save& save) {
  Store& store = change.store();
  if (&save.view->verbatim() == save.view || save.inherited || !store.legacies.areKept()) return save.inherited;
  const ObjectId key = entry.id().child("earlier lines");
  const RecordOpener present = entry.records(change);
  const bool empty = !present()->next();
  auto earlier = store.legacies.find(key, save.begun);
  // What has been removed, and made again by touch, left its lines under its own name.
  if (!earlier && empty) earlier = store.legacies.find(entry.id(), save.begun);
  if (earlier && earlier->records && !earlier->format.recfm.undefined() && (empty || save.continuesLast))
    return earlier->oldRecords();
  if (empty || present()->format().recfm.undefined()) return {};
  const auto lines = std::make_shared<Legacy>(Legacy{.format = present()->format()});
  if (save.bytes->size() < store.versionOf(change, entry, *save.view)->content->size())
    lines->keepRecords(present, true);
  change.onCommit([&store, key, lines] { store.legacies.leave(key, lines); });
  return {};
}

RecordOpener recordsToReplace(Change& change, const std::string& name, const Save& save, const Format& format,
                              RecordOpener present) {
  if (!save.inherited) return present;
  // A shell would not hear of a refusal, which can come only at close().
  try {
    if (!save.byRename && !format.recfm.undefined()) static_cast<void>(save.records(format, save.inherited));
    return save.inherited;
  } catch (const Error& error) {
    if (error.fault() != Fault::Invalid) throw;
    change.warn(
        fmt::format("{} is stored without the sequence numbers that it had a moment ago: {}", name, error.what()));
    return present;
  }
}

}  // namespace os360
