#include "fs/store/stage.h"

#include "fs/store/store.h"

namespace os360 {

namespace {

using State = Writer::State;

constexpr std::uint64_t kLargestSpoolKept = 16 * kMebibyte;
constexpr std::chrono::seconds kWaitForGuest(10);
constexpr std::chrono::milliseconds kPauseForGuest(100);
/// An empty line may become a record in a block of its own.
constexpr std::uint64_t kMostGrowthOnDisk = 256;

}  // namespace

void Stage::catchUp() {
  const std::uint64_t generation = generation_;
  if (std::exchange(knownGeneration_, generation) != generation) {
    draft_.savedContentChanged();
    ++outsideChanges_;
  }
  if (!object_.entry()) draft_.keepInMemory([last = object_.lastKept()] { return last; });
}

std::shared_ptr<Entry> Stage::holdEntry(Access& access) {
  auto entry = object_.hold(access);
  catchUp();
  return entry;
}

Patchwork* Stage::draftFor(const Writer& writer) {
  catchUp();
  if (!draft_.differsFor(writer.id) || (dirty_ && editedView_ != writer.view)) return nullptr;
  if (Patchwork* known = draft_.known(writer.id)) return known;
  return store_.read(writer.user, [&](Access& access) {
    mutex_.assertHeld();
    holdEntry(access);
    return &draft_.bytes(writer.id, object_.loader(access, *writer.view));
  });
}

std::shared_ptr<Writer> Stage::openToRead(UserId user, const View& view) {
  auto writer = std::make_shared<Writer>();
  writer->user = user;
  writer->view = &view;
  return writer;
}

std::shared_ptr<Writer> Stage::open(UserId user, const View& view, Opening opening) {
  auto writer = openToRead(user, view);
  const Lock lock(mutex_);
  writer->id = WriterId{++writersSoFar_};
  const SaveTarget target = object_.target(user, view);
  writer->check = WriteCheck(target, view);
  if (opening.bringsAttributes && (!target.format || target.formatIsOpen)) writer->check.stop();
  if (opening.creates && object_.entry()) created_ = std::chrono::steady_clock::now();
  writer->empty = target.empty;
  writer->room = target.room;
  writer->synchronous = opening.synchronous;
  object_.requireImageFree(user);
  if (opening.creates && target.empty == SaveTarget::Empty::InDoubt) object_.rehearse(user, {textContent(""), &view});
  if (opening.reads && !opening.creates && !opening.truncates) object_.keepSaved(user, view);
  if (opening.creates || opening.truncates) {
    edit(*writer, [&] { return Edit{.kind = opening.truncates ? Edit::Kind::Resize : Edit::Kind::Create}; });
    writer->state = State::Opened;
    writer->outsideChanges = outsideChanges_;
  }
  return writer;
}

std::uint64_t Stage::size(const Writer& writer) {
  const Lock lock(mutex_);
  if (const Patchwork* bytes = draftFor(writer)) return bytes->size();
  return store_.read(writer.user, [&](Access& access) {
    mutex_.assertHeld();
    return object_.saved(access, *writer.view)->content->size();
  });
}

std::size_t Stage::read(const Writer& writer, std::uint64_t offset, MutableBytes into) {
  const Lock lock(mutex_);
  if (Patchwork* bytes = draftFor(writer)) return bytes->read(offset, into);
  return store_.read(*object_.keepSaved(writer.user, *writer.view), offset, into);
}

void Stage::refuse(Writer& writer, const Error& error, State state) {
  draft_.rearrange().setAside(writer.id);
  if (state == State::Failed) draft_.rearrange().dropAside(writer.id);
  dirty_ = !draft_.log().all().empty();
  if (!dirty_) modified_.reset();
  writer.error = error;
  writer.state = state;
  store_.stages.notClosing(writer);
}

void Stage::edit(Writer& writer, const std::function<Edit()>& make) {
  if (writer.state == State::Failed) throw Error(*writer.error);
  catchUp();
  try {
    if (dirty_ && editedView_ != writer.view)
      fail(Fault::Busy, "it is being written through another view; close it there first");

    editedView_ = writer.view;
    Edit next = make();
    next.writer = writer.id;
    // One who is replacing the whole file goes on with its own bytes, so that the last to finish wins, and whole.
    if (next.kind != Edit::Kind::Append && draft_.log().isOvertaken(writer.id)) draft_.rearrange().setAside(writer.id);
    if (draft_.log().hasAside(writer.id)) {
      writer.broughtBack = next.kind != Edit::Kind::Append || writer.state == State::Refused;
      if (writer.broughtBack) draft_.rearrange().bringBack(writer.id);
      draft_.rearrange().dropAside(writer.id);
    }
    draft_.add(next);
  } catch (const Error& error) {
    if (!object_.entry()) lostWrite_ = error;
    refuse(writer, error, State::Failed);
    throw;
  }
  if (editors_.size() < 2) editors_.insert(writer.id);
  if (writer.state == State::Opened || writer.refusedAsEmpty.exchange(false)) store_.stages.notClosing(writer);
  writer.state = State::Written;
  dirty_ = changedInMemory_ = true;
  modified_ = std::time(nullptr);
  timeIsGiven_ = false;
}

void Stage::write(Writer& writer, std::optional<std::uint64_t> offset, ByteView bytes) {
  const Lock lock(mutex_);
  Edit made;
  edit(writer, [&] {
    if (!writer.spool) writer.written = spooledContent(writer.spool = std::make_shared<Spool>());
    requireWithinSaveLimit(std::max(offset.value_or(0), writer.spool->size()) + bytes.size());
    made = {writer.id,
            offset ? Edit::Kind::Write : Edit::Kind::Append,
            offset.value_or(0),
            writer.written,
            writer.spool->size(),
            bytes.size()};
    writer.spool->append(bytes);
    return made;
  });
  try {
    if (!writer.check.passes(made, bytes)) checkFromTheTop(writer, made);
    checkLiveLibrary(writer);
  } catch (const Error& error) {
    refuse(writer, error, State::Failed);
    throw;
  }
}

// What others have not saved is left out, since it is not this writer's fault.
void Stage::checkFromTheTop(const Writer& writer, const Edit& last) {
  if (!attributes_.all().empty()) return;  // They settle the format only at the save.
  Patchwork start = store_.read(writer.user, [&](Access& access) {
    mutex_.assertHeld();
    holdEntry(access);
    return draft_.withOnly(writer.id, object_.loader(access, *writer.view));
  });
  if (last.kind == Edit::Kind::Write) start.resize(last.offset + last.length);
  if (start.hasHoles()) return;  // Later writes may fill them.
  WriteCheck(object_.target(writer.user, *writer.view), *writer.view).requireGoodStart(start);
}

// Shells and interpreters ignore errors at close(), so what is known of a live library must fail the write.
void Stage::checkLiveLibrary(Writer& writer) {
  if (!writer.room) return;
  const auto room = object_.room(writer.user, *writer.view);
  if (!room) return;
  if (std::exchange(writer.room, room) != room) writer.sureToFit = 0;
  const Patchwork* bytes = draftFor(writer);
  if (bytes == nullptr || bytes->size() * kMostGrowthOnDisk < *room || writer.spool->size() < writer.sureToFit) return;
  try {
    const auto left = object_.roomAfter(writer.user, {std::make_shared<Patchwork>(*bytes), writer.view});
    // A save of what is there already takes no room, and so says nothing.
    if (left && *left < *room) writer.sureToFit = writer.spool->size() + *left / kMostGrowthOnDisk;
  } catch (const Error& error) {
    // Anything else may come of the file's being unfinished.
    if (error.fault() == Fault::NoSpace || error.fault() == Fault::Busy) throw;
  }
}

void Stage::resize(Writer& writer, std::uint64_t size) {
  const Lock lock(mutex_);
  edit(writer, [&] {
    requireWithinSaveLimit(size);
    return Edit{.kind = Edit::Kind::Resize, .offset = size};
  });
  writer.check.resized(size);
}

void Stage::copy(Writer& writer, std::shared_ptr<Content> bytes, Origin origin) {
  const Lock lock(mutex_);
  edit(writer, [] { return Edit{.kind = Edit::Kind::Resize}; });
  edit(writer, [&] {
    requireWithinSaveLimit(bytes->size());
    return Edit{.kind = Edit::Kind::Write,
                .source = bytes,
                .length = bytes->size(),
                .origin = std::make_shared<const Origin>(std::move(origin))};
  });
  writer.check.stop();
}

void Stage::commit(UserId user, const View& view, std::size_t count, const Writer* checkedBy, const Storing& storing) {
  const Save saved = store_.change(user, [&](Change& change) {
    mutex_.assertHeld();
    const auto entry = holdEntry(change);
    Save save = draft_.prepare(count, object_.loader(change, view));
    requireWithinSaveLimit(save.bytes->size());
    if (!entry && !storing) return save;
    save.view = &view;
    save.when = modified_.value_or(save.when);
    save.timeIsGiven = timeIsGiven_;
    save.byRename = checkedBy == nullptr;
    save.continuesLast = checkedBy != nullptr && checkedBy->id == lastSaver_;
    if (created_ && !storing) save.begun = created_;
    attributes_.addTo(save);
    if (checkedBy != nullptr && editors_.size() == 1)
      save.profile = checkedBy->check.profileOfWhole(save.bytes->size());
    const auto stored = storing ? storing(change, save) : entry->save(change, save);
    change.onCommit([this, stored]() {
      mutex_.assertHeld();
      store_.stages.bind(*this, stored);
      knownGeneration_ = generation_;
      attributes_ = {};
      created_.reset();
      draft_.savedContentChanged();
    });
    return save;
  });
  draft_.settle(count, saved);
  if (checkedBy != nullptr) lastSaver_ = checkedBy->id;
  dirty_ = !draft_.log().all().empty();
  if (!dirty_ && object_.entry()) modified_.reset();
}

void Stage::saveEditsOf(Writer& writer) {
  if (writer.state == State::Refused || writer.state == State::Failed) throw Error(*writer.error);
  catchUp();
  // An idle descriptor must not undo what has been saved since, through an alias for one.
  if (writer.state == State::Opened && writer.outsideChanges != outsideChanges_) {
    draft_.rearrange().setAside(writer.id);
    dirty_ = !draft_.log().all().empty();
  }
  const auto giveUpAt = std::chrono::steady_clock::now() + kWaitForGuest;
  while (const std::size_t count = draft_.log().through(writer.id).size()) {
    try {
      commit(writer.user, *writer.view, count, &writer, {});
    } catch (const Error& error) {
      // A refusal now may go unheard, so a sign of the guest that will pass is waited out.
      if (error.detail() == Error::Detail::Fleeting && std::chrono::steady_clock::now() < giveUpAt) {
        std::this_thread::sleep_for(kPauseForGuest);
        continue;
      }
      // The fault may lie in what others wrote before, and that must cost only them.
      draft_.rearrange().bringToFront(writer.id);
      if (draft_.log().through(writer.id).size() < count) continue;
      // A write that reports failure must not be stored by the next one.
      refuse(writer, error, writer.synchronous ? State::Failed : State::Refused);
      throw;
    }
  }
  writer.state = State::Clean;
  writer.sureToFit = 0;
  if (writer.spool && writer.spool->size() > kLargestSpoolKept) writer.spool.reset();
}

std::vector<ObjectId> Stage::flush(Writer& writer) {
  if (writer.state == State::Clean) return {};
  const Lock lock(mutex_);
  if (writer.state != State::Opened || !object_.entry()) {
    saveEditsOf(writer);
    return {};
  }
  if (draft_.log().through(writer.id).empty()) return {};
  std::vector<ObjectId> ids;
  try {
    Save empty{textContent(""), writer.view};
    attributes_.addTo(empty);
    if (writer.empty != SaveTarget::Empty::Fits || !attributes_.all().empty()) object_.rehearse(writer.user, empty);
    ids = object_.reserve(writer.user);
  } catch (const Error& error) {
    refuse(writer, error, State::Refused);
    writer.refusedAsEmpty = true;
    store_.stages.closing(writer, {ObjectId()});  // Its last close will add to the log.
    throw;
  }
  store_.stages.closing(writer, ids);
  return ids;
}

void Stage::save(Writer& writer) {
  if (writer.state == State::Clean) return;
  store_.stages.closed(writer);
  const Lock lock(mutex_);
  saveEditsOf(writer);
  store_.stages.notClosing(writer);
}

void Stage::writeWhole(UserId user, const View& view, Opening opening, const std::function<void(Writer&)>& write) {
  const auto writer = open(user, view, opening);
  try {
    write(*writer);
    save(*writer);
  } catch (...) {
    close(*writer);
    throw;
  }
  close(*writer);
}

void Stage::close(Writer& writer) {
  const Lock lock(mutex_);
  if (writer.state != State::Clean) refuse(writer, Error(Fault::Io, "the save was given up"), State::Failed);
  // What was told of bytes that were never saved must not be held against the next.
  if (!dirty_ && object_.entry()) attributes_ = {};
  if (draft_.log().hasAside(writer.id)) draft_.rearrange().dropAside(writer.id);
  store_.stages.notClosing(writer);
}

std::optional<std::time_t> Stage::modified() const {
  const Lock lock(mutex_);
  return modified_;
}

bool Stage::setModified(std::time_t when) {
  const Lock lock(mutex_);
  if (!dirty_ && object_.entry()) return false;
  modified_ = when;
  timeIsGiven_ = true;
  return true;
}

Attributes Stage::attributes() const {
  const Lock lock(mutex_);
  return attributes_.all();
}

void Stage::setAttribute(UserId user, const std::string& name, const std::string& value) {
  const Lock lock(mutex_);
  attributes_.set(name, value, [&] {
    mutex_.assertHeld();
    return editedView_ != nullptr ? object_.target(user, *editedView_) : SaveTarget();
  });
}

void Stage::describeSource(const std::string& name, const std::string& value) {
  const Lock lock(mutex_);
  attributes_.describeSource(name, value);
}

bool Stage::discardUnsaved() {
  const Lock lock(mutex_);
  const bool unsaved = store_.stages.isUnsaved(*this);
  if (unsaved) store_.stages.bind(*this, nullptr);
  return unsaved;
}

std::shared_ptr<Entry> Stage::detach(UserId user, const View& view) {
  const Lock lock(mutex_);
  return store_.read(user, [&](Access& access) {
    mutex_.assertHeld();
    auto entry = holdEntry(access);
    if (store_.stages.isUnsaved(*this)) entry = nullptr;
    if (entry) {
      if (dirty_) fail(Fault::Busy, "it is being written");
      auto origin = view.showsWholeDataSets() ? nullptr : std::make_shared<const Origin>(entry->origin(access, view));
      modified_ = entry->status(access).modified;
      timeIsGiven_ = true;
      draft_.savedContentChanged();
      draft_.keepInMemory(object_.loader(access, view));
      draft_.setOrigin(std::move(origin));
      editedView_ = &view;
      changedInMemory_ = false;
    }
    store_.stages.bind(*this, nullptr);
    return entry;
  });
}

bool Stage::changedInMemory() const {
  const Lock lock(mutex_);
  return changedInMemory_;
}

void Stage::saveAs(UserId user, const View& view, const Storing& storing) {
  const Lock lock(mutex_);
  if (lostWrite_) throw lostWrite_->within("a write to it failed");
  commit(user, view, draft_.log().all().size(), nullptr, storing);
}

}  // namespace os360
