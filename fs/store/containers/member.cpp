#include "fs/store/containers/member.h"

#include "dm/library/ispf_statistics.h"
#include "dm/live/guest_signs.h"
#include "dm/vtoc/space.h"
#include "fs/store/containers/member_aliases.h"
#include "fs/store/containers/member_saver.h"
#include "fs/store/earlier_lines.h"
#include "fs/store/store.h"
#include "volumes/base/log.h"

namespace os360 {

Attributes attributesOf(const DirectoryEntry& entry) {
  Attributes all;
  if (const auto statistics = IspfStatistics::of(entry)) all.emplace_back("ispf", statistics->text());
  if (entry.alias) all.emplace_back("alias", "yes");
  return all;
}

DirectoryEntry Member::entry(Access& access) const {
  const auto found = library_->entryOf(access, name_);
  if (!found) fail(Fault::NotFound, "there is no member {}", name_.text());
  return *found;
}

// The names of a load module differ in their entry points, so it matters by which of them it is saved.
std::vector<ObjectId> Member::aliases(Access& access) const {
  std::vector<ObjectId> ids;
  for (const DirectoryEntry& other : library_->namesOf(access, name_)) {
    if (other.name != name_ && other.pointerCount == 0) ids.push_back(library_->idOf(other.name));
  }
  return ids;
}

Entry::Status Member::status(Access& access) const {
  Status status = library_->status(access);
  if (const auto statistics = IspfStatistics::of(entry(access))) {
    status.modified = statistics->changeTime();
  } else {
    const NoteBook& notes = access.store().notes;
    status.modified =
        notes.on(id()).modified.value_or(notes.on(library_->id()).loaded.value_or(library_->labelTime(access)));
    if (library_->disk().live() != nullptr)
      status.modified =
          std::max(status.modified, lastGuestWrite(library_->disk(), library_->label(access), entry(access).ttr));
  }
  return status;
}

void Member::setModified(Change& change, std::time_t when) {
  DirectoryEntry current = entry(change);
  auto statistics = IspfStatistics::of(current);
  if (!statistics) return Entry::setModified(change, when);
  Librarian librarian = library_->librarian(change);
  change.willRewrite(id());
  statistics->setChanged(when);
  current.setUserData(statistics->encode());
  librarian.stow(current);
}

Attributes Member::attributes(Access& access) const {
  Attributes all = library_->attributes(access);
  std::ranges::move(attributesOf(entry(access)), std::back_inserter(all));
  return all;
}

Attributes Member::carriedAttributes(Access& access) const {
  MemberImage member(std::make_shared<Spool>());
  member.entries = library_->namesOf(access, name_);
  if (member.entries.empty()) return {};
  return carriedBy(library_->label(access).format.recfm.undefined() ? records(access) : nullptr,
                   member.hasPointers() ? library_->read(access, name_) : member);
}

// rsync -X sets only the attributes of a module whose bytes are the same.
void Member::setAttribute(Change& change, const std::string& name, const std::string& value) {
  if (!Carried::isAttribute(name))
    fail(Fault::Unsupported, "a member has no user.{} of its own; set it on the library", name);
  Save again{.view = &change.store().views.exact(), .when = status(change).modified, .timeIsGiven = true};
  again.carried.set(name, value);
  if (!again.isLoadModule()) fail(Fault::Unsupported, "user.{} takes effect only when a member is written", name);
  library_->requireChangeable(change);
  again.bytes = copyOf(*content(change, *again.view));
  save(change, again);
}

RecordOpener Member::records(Access& access) const {
  const Dd dd{.dsname = library_->name(), .member = name_.text(), .volumes = {library_->disk().name()}};
  return [&system = access.system(), dd, user = access.user()] { return openWithQsam(system, dd, user); };
}

Origin Member::origin(Access& access, const View& view) const {
  Origin origin = Entry::origin(access, view);
  origin.member = library_->read(access, name_);
  return origin;
}

SaveTarget Member::saveTarget(Access& access, const View& /*view*/) const {
  library_->requireChangeable(access);
  DiskVolume& disk = library_->disk();
  const DataSetLabel label = library_->label(access);
  requireNoGuestWriter(disk, label);
  const auto directory = library_->directory(access);
  const Format format = label.format.recfm.isSet() || directory->size() > 0 ? label.format : kCards;
  SaveTarget target{format.completed(disk.model().bestBlockSize())};
  target.formatIsOpen = library_->takesFormatOf(access, name_);
  const std::uint32_t tracks = totalTracks(label.extents, disk.geometry());
  const bool hasRoom = directory->hasRoomFor(2) && label.lastBlock.track + 2 < tracks;
  if (!directory->disorder().empty() ||
      (!hasRoom && (label.unmovable || disk.live() != nullptr || label.secondary == 0 ||
                    totalTracks(disk.vtoc().freeSpace()) < tracks + 40)))
    target.empty = SaveTarget::Empty::InDoubt;
  if (disk.live() != nullptr)
    target.room = std::uint64_t{tracks - std::min(tracks, label.lastBlock.track + 3)} * disk.model().largestRecord;
  const auto old = directory->find(name_);
  if (old ? old->pointerCount > 0 : format.recfm.undefined() && directory->holdsLoadModules())
    target.empty = SaveTarget::Empty::Never;
  return target;
}

std::shared_ptr<Entry> Member::save(Change& change, const Save& save) {
  const bool existed = exists(change);
  if (existed && save.view->skips(save, records(change))) {
    if (save.timeIsGiven && save.when != status(change).modified) setModified(change, save.when);
    return shared_from_this();
  }
  auto legacy = existed ? nullptr : change.store().legacies.find(id(), save.begun);
  Save timed = save;
  if (legacy && legacy->module.isLoadModule()) {
    // Bare bytes of its length patch it, as they would after cp. Nothing else inherits from a module.
    if (!save.origin && !save.isLoadModule() && save.view->hidesRecordEnds(legacy->format) &&
        legacy->module.hasBlocksOf(save.bytes->size()))
      timed.carried = legacy->module;
    legacy = nullptr;
  }
  timed.inherited = legacy ? legacy->oldRecords() : existed ? earlierLines(change, *this, save) : nullptr;
  if (existed || legacy) timed.when = save.timeAfterRecent(legacy ? legacy->modified : status(change).modified);
  saveMember(change, *library_, name_, existed ? records(change) : nullptr, legacy.get(), timed);
  watchForOverwriting(change);
  return shared_from_this();
}

// A job that has opened the library and written nothing yet leaves no sign, and then writes where this member is.
void Member::watchForOverwriting(Change& change) const {
  if (library_->disk().live() == nullptr || library_->status(change).guarded()) return;
  auto check = [library = library_, saved = entry(change),
                digest = digestOfMember(change, *library_, name_)](Access& access) {
    if (library->entryOf(access, saved.name) != saved) return false;
    if (digestOfMember(access, *library, saved.name) == digest) return true;
    logWarning(fmt::format(
        "{}({}) on {} no longer holds what was saved here: a job that had the library open has written over it; save "
        "it again",
        library->name(), saved.name.text(), library->disk().name()));
    return false;
  };
  change.onCommit([&guests = change.store().guests(), id = id(), check] { guests.watchSaved(id, check); });
}

bool Member::absorbsPlainFile(Access& access) const {
  const auto old = library_->entryOf(access, name_);
  const auto legacy = old ? nullptr : access.store().legacies.find(id(), Legacies::Clock::now());
  return old ? old->pointerCount == 0 : legacy && !legacy->module.isLoadModule();
}

void Member::leaveLegacy(Change& change, bool withAliases) const {
  Store& store = change.store();
  auto names = store.legacies.areKept() ? library_->namesOf(change, name_) : std::vector<DirectoryEntry>();
  if (names.empty()) return;
  const auto legacy = std::make_shared<Legacy>(
      Legacy{.modified = status(change).modified,
             .wasPlain = store.notes.on(id()).plain.has_value(),
             .format = library_->label(change).format.completed(library_->disk().model().bestBlockSize())});
  const bool isModule = names.front().pointerCount > 0;
  try {
    for (const auto& [name, value] : isModule ? carriedAttributes(change) : Attributes())
      legacy->module.set(name, value);
  } catch (const Error&) {
    return;  // What is damaged must still be removable.
  }
  if (!isModule) legacy->keepRecords(records(change), store.options.text.hidesNumbers);
  legacy->parted = store.notes.on(id()).parted;
  const auto digest =
      withAliases && !isModule && names.size() > 1 ? digestOfMember(change, *library_, name_) : std::nullopt;
  if (!digest) names.resize(1);
  legacy->digest = digest.value_or(0);
  legacy->names = std::move(names);
  change.onCommit([&store, legacy, id = id()] { store.legacies.leave(id, legacy); });
}

void Member::remove(Change& change) {
  Librarian librarian = library_->librarian(change);
  change.willChange(id());
  if (const auto others = aliases(change); !others.empty())
    change.sendWriters(id(), std::make_shared<Member>(library_, Name8::of(others.front().lastName())));
  librarian.remove(name_);
}

std::shared_ptr<Entry> Member::moveTo(Change& change, const Destination& to, const View& view) {
  if (to.vacancy->id() == id()) return shared_from_this();
  if (to.vacancy->id().parent() != library_->id()) {
    if (const auto names = library_->namesOf(change, name_); names.size() > 1)
      fail(Fault::NotPermitted, "it is also called {}, and the two names would part; copy both, and then remove them",
           names[1].name.text());
    return Entry::moveTo(change, to, view);
  }
  Librarian librarian = library_->librarian(change);
  leaveLegacy(change, false);
  DirectoryEntry renamed = entry(change);
  renamed.name = Name8::of(to.vacancy->id().lastName());
  const auto old = library_->entryOf(change, renamed.name);
  std::vector<ObjectId> followers;
  if (old && old->ttr != renamed.ttr) {
    change.detachWriters(*to.vacancy);
    if (renamed.pointerCount == 0) followers = to.vacancy->aliases(change);
  }
  if (!followers.empty()) renamed.alias = old->alias;
  change.willChange(id());
  // Those who are writing another name of the same member go on from the bytes that they saved.
  old && old->ttr == renamed.ttr ? change.willRewrite(to.vacancy->id()) : change.willChange(to.vacancy->id());
  librarian.stow(renamed);
  librarian.remove(name_);
  // The aliases of what it replaces show the new text, as they would after a save.
  for (const ObjectId& follower : followers) {
    change.willChange(follower);
    change.setModified(follower, std::time(nullptr));
    DirectoryEntry alias = library_->entryOf(change, Name8::of(follower.lastName())).value();
    alias.ttr = library_->entryOf(change, renamed.name).value().ttr;
    if (IspfStatistics::of(alias) && IspfStatistics::of(renamed)) alias.setUserData(renamed.userData());
    librarian.stow(alias);
  }
  Member(library_, renamed.name).watchForOverwriting(change);
  change.moved(id(), to.vacancy);
  return to.vacancy;
}

}  // namespace os360
