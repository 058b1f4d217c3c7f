#include "fs/tape/tape_entry.h"

#include "dm/tape/tape_reader.h"
#include "dm/transfer/transfer.h"
#include "fs/tape/tape_data_set_file.h"
#include "fs/tape/unload_directory.h"
#include "fs/tree/data_sets.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

std::string tapeKey(const TapeVolume& tape, std::uint32_t number, bool labelled) {
  return fmt::format("{}{}{}", tape.name(), labelled ? ':' : '*', number);
}

TapeEntry::TapeEntry(Site& site, TapeVolume& tape, const TapeDataSet& dataSet, std::optional<DataSetRef> cataloged)
    : site_(site),
      tape_(tape),
      number_(dataSet.number),
      labelled_(dataSet.label.has_value()),
      key_(tapeKey(tape, number_, labelled_)),
      cataloged_(std::move(cataloged)) {
  const std::lock_guard lock(site.tapes.namesMutex);
  if (cataloged_) site.tapes.catalogedNames[key_].insert(cataloged_->dsname);
}

TapeDataSet TapeEntry::dataSet() const {
  auto found = tape_.find(number_, labelled_);
  if (!found) fail(Fault::Stale, "it is no longer on {}", tape_.name());
  return std::move(*found);
}

DataSetRef TapeEntry::ref() const {
  if (cataloged_) return *cataloged_;
  return {dataSet().label.value_or(TapeLabel{}).identifier, {tape_.name()}, number_};
}

Dd TapeEntry::dd() const {
  Dd dd = cataloged_ && cataloged_->volumes.size() > 1 ? Dd{.volumes = cataloged_->volumes, .sequence = number_}
                                                       : ddFor(tape_, dataSet());
  if (cataloged_) dd.dsname = cataloged_->dsname;
  if (const auto set = site_.tapes.formats.find(key_); set != site_.tapes.formats.end()) dd.dcb = set->second;
  return dd;
}

Format TapeEntry::format() const {
  const auto set = site_.tapes.formats.find(key_);
  DcbAttributes attributes = set != site_.tapes.formats.end() ? set->second : DcbAttributes{};
  attributes.merge(DcbAttributes::of(dataSet().label.value_or(TapeLabel{}).format));
  return attributes.format().completed(kLargestBlock);
}

Protection TapeEntry::protection() const { return dataSet().label.value_or(TapeLabel{}).protection; }

void TapeEntry::requireReadable(UserId user) const {
  site_.system.passwords().require(user, ref().dsname, protection(), Intent::Read);
}

std::string TapeEntry::whyFixed() const {
  const TapeDataSet own = dataSet();
  if (own.continued || own.continues) return "it lies on several volumes; write to a new tape";
  if (const auto next = tape_.after(own))
    return fmt::format(
        "on a tape that would destroy {} and all after it; remove those first, from the end, or append a new data set",
        next->name());
  if (own.label && own.label->expires.isUnexpired())
    return fmt::format("it has not expired (its expiry date is {})", own.label->expires.expiryText());
  return "";
}

void TapeEntry::requireChangeable(UserId user) const {
  tape_.requireWritable();
  if (const std::string reason = whyFixed(); !reason.empty()) fail(Fault::NotPermitted, "{}", reason);
  site_.system.passwords().require(user, ref().dsname, protection(), Intent::Write);
}

void TapeEntry::touch() const {
  site_.touch(key_);
  for (const std::string& dsname : catalogedNames()) site_.touch(dsname);
}

std::set<std::string> TapeEntry::catalogedNames() const {
  const std::lock_guard lock(site_.tapes.namesMutex);
  std::set<std::string> names = site_.tapes.catalogedNames[key_];
  if (labelled_) names.insert(ref().dsname);
  return names;
}

void TapeEntry::uncatalog() const {
  for (const std::string& dsname : catalogedNames()) {
    if (isCatalogedOn(site_, dsname, tape_.name()) &&
        site_.catalog->locate(dsname).value().volumes.front().sequence == number_)
      site_.catalog->uncatalog(dsname);
  }
}

std::time_t TapeEntry::modified() const {
  if (const auto saved = site_.modified.find(subject()); saved != site_.modified.end()) return saved->second;
  const Date created = dataSet().label.value_or(TapeLabel{}).created;
  return created.isSet() ? created.time() : site_.mountTime;
}

Xattrs TapeEntry::xattrs(Dsorg dsorg, const Format& format) const {
  const TapeDataSet own = dataSet();
  Xattrs all{{"dsorg", std::string(dsorgText(dsorg))},
             {"recfm", format.recfm.text()},
             {"lrecl", std::to_string(format.lrecl)},
             {"blksize", std::to_string(format.blksize)},
             {"volser", join(ref().volumes, ",")}};
  if (own.label)
    all.insert(all.end(), {{"dsname", ref().dsname},
                           {"created", own.label->created.text()},
                           {"expires", own.label->expires.expiryText()}});
  return all;
}

std::shared_ptr<Node> tapeNode(View view, const TapeEntry& entry) {
  if (view != View::Xmit && isUnload(entry.tape(), entry.dataSet())) return unloadDirectory(view, entry);
  return std::make_shared<TapeDataSetFile>(view, entry);
}

std::shared_ptr<Node> catalogedTapeNode(Site& site, View view, TapeVolume& tape, const DataSetRef& ref) {
  const auto found = findOnTape(tape, {.sequence = ref.sequence});
  // Not NotFound, which would tell the kernel that the entry itself has gone.
  if (!found || (found->label && !found->label->matches(ref.dsname))) {
    abend("813", Fault::Io, "it is catalogued as data set {} on tape {}, which holds {} there; rm drops the entry",
          ref.sequence, tape.name(), found ? found->name() : "nothing");
  }
  return tapeNode(view, {site, tape, *found, ref});
}

}  // namespace os360
