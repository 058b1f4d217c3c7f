#include "fs/store/containers/keyed_data_set.h"

#include "dm/access/isam/isam_load.h"
#include "dm/access/isam/isam_reload.h"
#include "fs/store/containers/keyed_record.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

constexpr std::size_t kKeysListedAtOnce = 4096;

std::string optionLetters(std::uint8_t optcd) {
  constexpr std::string_view kLetters = "WUMIY LR";
  std::string letters;
  for (std::size_t bit = 0; bit < kLetters.size(); ++bit) {
    if ((optcd & (0x80U >> bit)) != 0 && kLetters[bit] != ' ') letters += kLetters[bit];
  }
  return letters;
}

/// A QISAM scan, whose marks are keys.
class ScanSource final : public RecordSource {
 public:
  ScanSource(System& system, const Dd& dd, UserId user) : open_(system, dd, user, OpenMode::Input) {}

  [[nodiscard]] Format format() const override { return open_.isam.recordFormat().logical(); }
  std::optional<ByteView> next() override { return record_ = open_.isam.get(); }
  [[nodiscard]] Bytes mark() const override { return toBytes(open_.isam.recordFormat().keyOf(record_.value())); }
  void resume(ByteView mark) override {
    if (open_.isam.setLowerLimit(mark)) next();
  }

 private:
  KeyedDataSet::Open open_;
  std::optional<ByteView> record_;
};

void requireVisibleOnLine(const IsamFormat& format, ByteView record, std::uint64_t line) {
  try {
    requireVisible(format, record);
  } catch (const Error& error) {
    throw error.within(fmt::format("line {}", line));
  }
}

}  // namespace

std::string keyName(ByteView key) {
  const std::string name = keyText(key);
  return name.empty() ? "%40" : name;
}

void requireVisible(const IsamFormat& format, ByteView record) {
  format.requireStorable(record);
  if (format.isDeleted(record)) fail(Fault::Invalid, "the record starts with X'FF', which would flag it as deleted");
}

DcbAttributes withIndexedDefaults(DcbAttributes given, const DiskModel& model) {
  const IsamFormat format = completedFormat(given, model);
  given.merge(DcbAttributes::of(format));
  given.rkp = format.rkp;
  given.cylofl = given.cylofl.value_or(narrow<std::uint8_t>(std::max(model.heads / 10, 1)));
  unsigned options =
      given.optcd.value_or(IsamFormat::kStatistics | (format.flagOverlapsKey() ? 0 : IsamFormat::kDeleteOption));
  if (given.cylofl > 0) options |= IsamFormat::kCylinderOverflow;
  if (given.ntm > 0) options |= IsamFormat::kMasterIndex;
  given.optcd = narrow<std::uint8_t>(options);
  return given;
}

std::optional<Bytes> KeyedDataSet::Open::find(ByteView key) {
  Bytes area(isam.recordFormat().logical().lrecl);
  IsamDecb decb;
  decb.area = area;
  if (isam.read(decb, key) != Outcome::Done || isam.recordFormat().isDeleted(decb.data)) return std::nullopt;
  return toBytes(decb.data);
}

// The labels alone tell which volumes to hold, which spares a lookup the reading of the index.
VolumeLocks::Volumes KeyedDataSet::holdVolumes(Access& access) const {
  VolumeLocks::Volumes volumes;
  for (const IndexedPart& part : indexedParts(disk(), label(access))) {
    access.hold(*part.volume);
    volumes.push_back(part.volume);
  }
  return volumes;
}

Dd KeyedDataSet::ddByOneVolume(Access& access) const {
  holdVolumes(access);
  return {.ddname = "FILE", .dsname = name(), .volumes = {disk().name()}};
}

Format2 KeyedDataSet::state(Access& access) const {
  holdVolumes(access);
  return Format2::decode(indexedParts(disk(), label(access)).front().label.format2.value_or(Dscb{}));
}

IsamFormat KeyedDataSet::format(Access& access) const {
  return completedFormat(label(access).attributes(), disk().model());
}

IsamFormat KeyedDataSet::storableFormat(Access& access) const {
  const IsamFormat current = format(access);
  if (current.keylen == 0)
    fail(Fault::Invalid, "{} has no key length yet; set user.keylen, and if need be user.rkp, on its directory",
         name());
  if (!current.brokenRule().empty())
    fail(Fault::Invalid, "the attributes of {} do not fit together: {}", name(), current.brokenRule());
  return current;
}

std::optional<Bytes> KeyedDataSet::keyNamed(Access& access, const std::string& name) const {
  const std::uint8_t length = label(access).format.keylen;
  if (length == 0 || name.starts_with('.')) return std::nullopt;
  return encodeName(name, NameKind::Key, length);
}

Container::Child KeyedDataSet::childFor(const Bytes& key) const {
  return {keyName(key),
          std::make_shared<KeyedRecord>(std::shared_ptr<const KeyedDataSet>(shared_from_this(), this), key)};
}

std::optional<Container::Child> KeyedDataSet::find(Access& access, const std::string& name) const {
  const auto key = keyNamed(access, name);
  if (!key) return std::nullopt;
  Child child = childFor(*key);
  return child.entry->exists(access) ? std::optional(std::move(child)) : std::nullopt;
}

std::vector<Container::Listed> KeyedDataSet::list(Access& access, const std::string& after) const {
  Open open(access.system(), ddByOneVolume(access), access.user(), OpenMode::Input);
  const Bytes last = after.empty() ? Bytes() : keyNamed(access, after).value_or(Bytes());
  open.isam.setLowerLimitAtLeast(last);
  std::vector<Listed> page;
  while (page.size() < kKeysListedAtOnce) {
    const auto record = open.isam.get();
    if (!record) break;
    const ByteView key = open.isam.recordFormat().keyOf(*record);
    if (!sameBytes(key, last)) page.push_back({keyName(key)});
  }
  return page;
}

Container::Child KeyedDataSet::vacancy(Access& access, const std::string& name) const {
  const std::uint8_t length = storableFormat(access).keylen;
  const auto key = keyNamed(access, name);
  if (!key)
    fail(Fault::Invalid,
         "'{}' cannot be a key here: a key has up to {} of A-Z a-z 0-9 $ # @ - _ + = , . and blanks, or %XX for any "
         "byte, and no dot first",
         name, length);
  return childFor(*key);
}

RecordOpener KeyedDataSet::records(Access& access) const {
  return [&system = access.system(), dd = ddByOneVolume(access), user = access.user()] {
    return std::make_unique<ScanSource>(system, dd, user);
  };
}

SaveTarget KeyedDataSet::recordTarget(Access& access) const {
  const IsamFormat current = storableFormat(access);
  return {current.logical(), true,
          [current](ByteView record, std::uint64_t number) { requireVisibleOnLine(current, record, number + 1); }};
}

void KeyedDataSet::saveRecords(Change& change, const Save& save) {
  willChange(change);
  Task task(change.system(), {change.user()});
  IsamReload reload(task, {task.allocate(ddByOneVolume(change)).ddname});
  const IsamFormat& current = reload.recordFormat();
  std::uint64_t line = 0;
  save.records(current.logical(), records(change)).forEach([&](ByteView record) {
    requireVisibleOnLine(current, record, ++line);
    reload.add(record, line);
  });
  reload.load();
  change.onCommit([&notes = change.store().notes, id = id()] { notes.erase(id); });
  change.editNotes(id(), [when = save.when](Notes& notes) { notes.loaded = when; });
}

std::string KeyedDataSet::tidy(Change& change) {
  const Format2 before = state(change);
  willChange(change, true);
  Task task(change.system(), {change.user()});
  IsamReload(task, {task.allocate(ddByOneVolume(change)).ddname}).reorganise();
  return fmt::format("{}: {} records loaded; the overflow areas held {}\n", name(), state(change).primeRecords,
                     before.overflowRecords);
}

Attributes KeyedDataSet::attributes(Access& access) const {
  Attributes all = DiskDataSet::attributes(access);
  all.emplace_back("optcd", optionLetters(label(access).optcd));
  try {
    const Format2 state = this->state(access);
    const std::pair<const char*, std::uint32_t> numbers[]{{"cylofl", state.cylofl},
                                                          {"ntm", state.ntm},
                                                          {"rorg1", state.fullCylinderAreas},
                                                          {"rorg2", state.overflowTracksLeft},
                                                          {"rorg3", state.chainAccesses}};
    for (const auto& [name, value] : numbers) all.emplace_back(name, std::to_string(value));
  } catch (const Error&) {
    // The volume with the Format 2 is not attached.
  }
  return all;
}

void KeyedDataSet::setAttribute(Change& change, const std::string& name, const std::string& value) {
  if (name == "expires" || name == "dsorg") return DiskDataSet::setAttribute(change, name, value);
  DcbAttributes given;
  setFormatAttribute(given, name, value);
  requireChangeable(change);
  if (!isEmpty(change)) fail(Fault::NotEmpty, "user.{} can be set only while the data set is empty", name);

  // What follows from the attribute that is set follows it again.
  const IsamFormat before = format(change);
  const Format2 state = this->state(change);
  DcbAttributes kept = label(change).attributes();
  if (given.recfm || given.lrecl) kept.blksize.reset();
  if (given.recfm && given.recfm->variable() != before.recfm.variable()) {
    const std::uint32_t descriptor = given.recfm->variable() ? kDescriptorSize : 0;
    kept.lrecl = narrow<std::uint32_t>(before.longestRecord() + descriptor);
    kept.rkp = narrow<std::uint16_t>(before.keyOffset() + descriptor);
  }
  kept.cylofl = state.cylofl;
  kept.ntm = state.ntm;
  given.merge(kept);
  const DiskModel& model = disk().model();
  given = withIndexedDefaults(given, model);
  IsamFormat after = completedFormat(given, model);
  after.validate(model.largestRecord);
  if (name != "optcd" && after.flagOverlapsKey() != before.flagOverlapsKey())
    after.optcd = narrow<std::uint8_t>(after.flagOverlapsKey() ? after.optcd & ~IsamFormat::kDeleteOption
                                                               : after.optcd | IsamFormat::kDeleteOption);
  editLabels(change, [&](DataSetLabel& part) {
    after.storeIn(part);
    if (part.format2) part.format2 = Format2::unloaded(given.cylofl.value_or(0), given.ntm.value_or(0)).encode();
  });
}

}  // namespace os360
