#include "fs/store/containers/tape.h"

#include "dm/transfer/transfer.h"
#include "fs/store/containers/content_table.h"
#include "fs/store/containers/heirs.h"
#include "fs/store/containers/tape_file.h"
#include "fs/store/earlier_lines.h"
#include "fs/store/store.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// How much of a name a label keeps.
constexpr std::size_t kIdentifierLength = 17;

/// A name as typed: "0003.PAY.HOURS", "PAY.HOURS" or "0003". No data set name starts with a digit.
struct TypedName {
  explicit TypedName(const std::string& name) : number(parseNumber(name.substr(0, name.find('.')))), rest(name) {
    if (number) rest.erase(0, name.find('.') == std::string::npos ? name.size() : name.find('.') + 1);
    rest = canonicalName(rest, NameKind::DataSet, kDataSetNameLength).value_or(rest);
  }

  [[nodiscard]] bool fits(const TapeDataSet& dataSet) const {
    const std::string listed = dataSet.name();
    return dataSet.label && (dataSet.label->matches(rest) || listed.substr(listed.find('.') + 1) == rest);
  }

  std::optional<std::uint32_t> number;
  std::string rest;
};

/// The place behind the last data set. If another takes its number first, one with labels takes the next.
class NewTapeFile final : public Entry {
 public:
  NewTapeFile(TapeVolume& tape, const TypedName& name)
      : Entry(ObjectId::ofVolume(tape.name()).child(tape.labelled() ? name.rest : std::to_string(*name.number)), &tape),
        tape_(tape),
        name_(name) {}

  [[nodiscard]] bool exists(Access& /*access*/) const override { return false; }
  [[nodiscard]] std::optional<Place> place(Access& /*access*/) const override { return Place{name_.rest, &tape_}; }

  [[nodiscard]] SaveTarget saveTarget(Access& access, const View& view) const override {
    const std::uint32_t next = appendingDd(access).sequence;
    if (name_.number.value_or(next) != next)
      fail(Fault::Invalid, "the next data set on {} is number {:04}; use that number, or none", tape_.name(), next);
    tape_.requireWritableAt(next, access.user());
    return {.empty =
                view.showsWholeDataSets() || !tape_.labelled() ? SaveTarget::Empty::Never : SaveTarget::Empty::Fits};
  }

  std::shared_ptr<Entry> save(Change& change, const Save& save) override {
    const Dd dd = appendingDd(change);
    const auto legacy =
        change.store().legacies.find(TapeFileEntry::idOf(tape_.name(), dd.sequence, tape_.labelled()), save.begun);
    if (!legacy || TapeLabel::identifierOf(legacy->label.value().name) != TapeLabel::identifierOf(dd.dsname))
      return saveTapeFile(change, tape_, dd, save);
    Save heir = save;
    heir.when = save.timeAfter(legacy->modified);
    const bool fits = !save.view->showsWholeDataSets() && fitsLegacy(save, *legacy);
    if (fits) heir.inherited = legacy->oldRecords();
    auto saved =
        saveTapeFile(change, tape_, dd, heir,
                     fits ? std::optional(fitToDevice(legacy->format, kLargestBlock, kLargestBlock)) : std::nullopt,
                     recordsToReplace(change, dd.dsname, heir, legacy->format, nullptr));
    const std::string& dsname = legacy->label.value().name;
    if (legacy->cataloged && !change.catalog().has(dsname)) {
      enterInCatalog(change, {dsname, dd.volumes, dd.sequence});
      inheritAliases(change, dsname, *legacy);
    }
    return saved;
  }

  std::shared_ptr<DataSet> receive(Change& change, const DataSetImage& image) override {
    if (!tape_.labelled())
      fail(Fault::NotPermitted, "a tape without labels would keep neither its name nor its format; copy it instead");
    static_cast<void>(saveTarget(change, change.store().views.byDefault()));
    const Dd dd = appendingDd(change);
    return writeTapeFile(change, tape_, dd, [&] { return writeOnTape(change.system(), dd, image, change.user()); });
  }

 private:
  [[nodiscard]] Dd appendingDd(Access& access) const {
    access.hold(tape_);
    tape_.requireWritable();
    const std::uint32_t next = tape_.nextNumber();
    if (!tape_.labelled() && name_.number != next)
      fail(Fault::Invalid, "a tape without labels keeps no names; call the file {:04}", next);
    return {.dsname = name_.rest, .volumes = {tape_.name()}, .sequence = next};
  }

  TapeVolume& tape_;
  TypedName name_;
};

}  // namespace

std::optional<Container::Child> Tape::find(Access& access, const std::string& name) const {
  access.hold(tape_);
  const TypedName typed(name);
  if (typed.number) {
    const auto found = tape_.find(*typed.number, !typed.rest.empty());
    if (!found || !(typed.rest.empty() || typed.fits(*found))) return std::nullopt;
    return Child{found->name(), tapeEntry(access, tape_, *found)};
  }
  if (!tape_.labelled() || !canonicalName(name, NameKind::DataSet, kDataSetNameLength)) return std::nullopt;
  const std::vector<TapeDataSet> all = tape_.dataSets();
  for (auto each = all.rbegin(); each != all.rend(); ++each) {
    if (!typed.fits(*each)) continue;
    const std::string known = access.store().notes.on(TapeFileEntry::idOf(tape_.name(), each->number, true)).fullName;
    if (known == typed.rest || each->label->identifier.size() < kIdentifierLength)
      return Child{each->name(), tapeEntry(access, tape_, *each)};
    // The label cannot tell whether it is this data set, so it can be read by that name but not replaced.
    if (known.empty() || typed.rest.size() <= kIdentifierLength)
      return Child{typed.rest, tapeEntry(access, tape_, *each, std::nullopt, typed.rest), false};
  }
  return std::nullopt;
}

std::vector<Container::Listed> Tape::list(Access& access, const std::string& after) const {
  std::vector<Listed> entries;
  if (!after.empty()) return entries;
  access.hold(tape_);
  for (const TapeDataSet& each : tape_.dataSets()) entries.push_back({each.name(), holdsOnTape(tape_, each)});
  return entries;
}

Container::Child Tape::vacancy(Access& access, const std::string& name) const {
  access.hold(tape_);
  const TypedName typed(name);
  if (tape_.labelled()) requireValidDataSetName(typed.rest);
  if (!tape_.labelled() && (!typed.number || !typed.rest.empty()))
    fail(Fault::Invalid, "a tape without labels keeps no names; call the file {:04}", tape_.nextNumber());
  // It is listed by the whole name, since the part that the label keeps may not be a valid one.
  return {
      fmt::format("{:04}{}{}", typed.number.value_or(tape_.nextNumber()), typed.rest.empty() ? "" : ".", typed.rest),
      std::make_shared<NewTapeFile>(tape_, typed)};
}

Container::Child Tape::makeContainer(Change& /*change*/, const std::string& /*name*/) {
  fail(Fault::NotPermitted,
       "a library goes on tape whole, as an unload; copy its file under .xmit/ to this tape's directory there");
}

}  // namespace os360
