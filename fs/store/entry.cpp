#include "fs/store/entry.h"

#include "fs/store/store.h"
#include "volumes/base/words.h"

namespace os360 {

void Entry::refuse(std::string_view what) const {
  if (volume_ != nullptr) volume_->requireWritable();
  fail(Fault::NotPermitted, "it cannot be {}", what);
}

VolumeLocks::Volumes Entry::holdVolumes(Access& access) const {
  if (volume_ == nullptr) return {};
  access.hold(*volume_);
  return {volume_};
}

Entry::Status Entry::status(Access& access) const {
  return {access.store().notes.on(id_).modified.value_or(access.store().openedAt),
          volume_ != nullptr && volume_->writable()};
}

void Entry::setAttribute(Change& /*change*/, const std::string& name, const std::string& /*value*/) {
  fail(Fault::Unsupported, "user.{} cannot be set here", name);
}

void setAttributeIfNew(Change& change, Entry& entry, const std::string& name, const std::string& value) {
  const Attributes present = Carried::isAttribute(name) ? entry.carriedAttributes(change) : entry.attributes(change);
  if (std::ranges::count(present, std::pair(name, value)) == 0) return entry.setAttribute(change, name, value);
  if (name != "recfm" && name != "lrecl" && name != "blksize") return;
  entry.requireWritePassword(change);
  const ObjectId dataSet = entry.id().isDataSet() ? entry.id() : entry.id().parent();
  change.editNotes(dataSet, [name, value](Notes& notes) {
    notes.given.set(upperCase(name), value);
    if (name == "blksize") return;
    notes.formatIsGuess = false;
    notes.plain.reset();
  });
}

Attributes carriedBy(const RecordOpener& blocks, const std::optional<MemberImage>& member) {
  // No attribute can be longer. Data sets with so many kinds of block are copied through .rdw/.
  constexpr std::size_t kLongestAttribute = 64 * kKibibyte;
  Attributes all;
  const std::string lengths = blocks ? Carried::textOf(lengthsOf(*blocks())) : "";
  if (!lengths.empty() && lengths.size() <= kLongestAttribute) all.emplace_back(Carried::kBlocks, lengths);
  if (!member) return all;
  const DirectoryEntry& own = member->entries.front();
  if (own.userLength > 0 || member->entries.size() > 1 || !isValidMemberName(own.name.text()))
    all.emplace_back(Carried::kEntry, Carried::textOf(*member));
  return all;
}

void Entry::setModified(Change& change, std::time_t when) {
  if (!id_.isInDataSet()) return;
  change.willRewrite(id_);
  change.setModified(id_, when);
}

RecordOpener Entry::records(Access& /*access*/) const { fail(Fault::Unsupported, "it is not made of records"); }

DataSetImage Entry::wholeDataSet(Access& /*access*/) const { fail(Fault::Unsupported, "it is not a whole data set"); }

std::shared_ptr<Content> Entry::content(Access& access, const View& view) const {
  Medium* image =
      volume_ != nullptr && volume_->ucb().deviceClass == DeviceClass::Disk ? volume_->ucb().medium : nullptr;
  return renderedBy(view).render({[&] { return records(access); },
                                  [&] { return wholeDataSet(access); },
                                  {.isCheapToRepeat = image != nullptr && !image->pages().store().compressed()}});
}

void Entry::stream(Access& access, const View& view, const std::function<void(ByteView)>& take) const {
  bool tapped = false;
  const auto tap = [&](ByteView piece) {
    tapped = true;
    take(piece);
  };
  const auto whole =
      renderedBy(view).render({[&] { return records(access); }, [&] { return wholeDataSet(access); }, {tap}});
  if (!tapped) whole->forEachPiece(take);
}

Origin Entry::origin(Access& access, const View& view) const {
  const auto source = records(access)();
  Origin origin{source->format()};
  if (view.hidesRecordEnds(origin.format)) origin.lengths = lengthsOf(*source);
  if (&view.verbatim() != &view) origin.verbatim = copyOf(*content(access, view.verbatim()));
  return origin;
}

SaveTarget Entry::saveTarget(Access& /*access*/, const View& /*view*/) const { refuse("written"); }
std::shared_ptr<Entry> Entry::save(Change& /*change*/, const Save& /*save*/) { refuse("written"); }
std::shared_ptr<DataSet> Entry::receive(Change& /*change*/, const DataSetImage& /*image*/) { refuse("written"); }
void Entry::remove(Change& /*change*/) { refuse("removed"); }

std::shared_ptr<Entry> Entry::moveTo(Change& change, const Destination& to, const View& view) {
  if (!id_.isInDataSet() || id_.isCatalogName()) refuse("renamed");
  Entry& target = to.replaced ? *to.replaced : *to.vacancy;
  if (target.id().contains(id_) || id_.contains(target.id()))
    fail(Fault::Invalid, "both paths lead into the same data set");
  Store& store = change.store();
  const Status before = status(change);
  const Save copy{.bytes = copyOf(*store.versionOf(change, *this, view)->content),
                  .view = &view,
                  .when = before.modified,
                  .origin = std::make_shared<const Origin>(origin(change, view)),
                  .timeIsGiven = true,
                  .begun = std::nullopt};
  if (goesBeforeItsCopy()) remove(change);
  if (to.replaced) change.detachWriters(target);
  auto arrived = target.save(change, copy);
  if (arrived->status(change).protection < before.protection)
    fail(Fault::NotPermitted, "it would lose its password protection there; copy it if that is meant");
  const bool sameEnds = !copy.origin->lengths || arrived->origin(change, view).lengths == copy.origin->lengths;
  if (!sameEnds || !arrived->content(change, view)->equals(*copy.bytes))
    fail(Fault::NotPermitted, "it would not read the same there, in another record format; copy it if that is meant");
  if (!goesBeforeItsCopy()) remove(change);
  change.sendWriters(id_, arrived);
  change.removed(id_);
  return arrived;
}

void Container::refuseEntry(std::string_view what) const {
  fail(Fault::NotPermitted, "{} in this directory: {}", what, purpose());
}

Container::Child Container::vacancy(Access& /*access*/, const std::string& /*name*/) const {
  refuseEntry("no file can be written");
}
Container::Child Container::makeContainer(Change& /*change*/, const std::string& /*name*/) {
  refuseEntry("no directory can be made");
}
std::string Container::addAlias(Change& /*change*/, const Entry& /*existing*/, const std::string& /*name*/) {
  refuseEntry("only members have aliases, and none can be made");
}
std::string Container::addLink(Change& /*change*/, const std::string& /*name*/, const std::string& /*target*/) {
  refuseEntry("no symbolic link can be made");
}

}  // namespace os360
