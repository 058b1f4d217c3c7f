#include "fs/tree/indexed_directory.h"

#include "dm/access/isam/isam_load.h"
#include "dm/access/isam/isam_reload.h"
#include "dm/job/allocation.h"
#include "fs/tree/indexed_files.h"
#include "fs/vfs/temporary_names.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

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

Format2 stateOf(const LabeledDataSet& data) {
  return Format2::decode(indexedParts(data.disk(), data.label()).front().label.format2.value_or(Dscb{}));
}

void requireVisible(const IsamFormat& format, ByteView record) {
  format.requireStorable(record);
  if (format.isDeleted(record)) fail(Fault::Invalid, "the record starts with X'FF', which would flag it as deleted");
}

}  // namespace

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

IsamFormat IndexedDirectory::format() const {
  return completedFormat(data().label().attributes(), data().disk().model());
}

std::optional<Bytes> IndexedDirectory::keyNamed(const std::string& name) const {
  const std::uint8_t length = data().label().format.keylen;
  if (length == 0 || name.starts_with('.')) return std::nullopt;
  return encodeName(name, NameKind::Key, length);
}

std::optional<DirectoryNode::Child> IndexedDirectory::lookup(const std::string& name, UserId user) const {
  if (name == kAllRecords) return Child{name, allRecordsFile(site(), view(), data().ref())};
  const auto key = keyNamed(name);
  if (!key) return std::nullopt;
  OpenIndexed open(site().system, data().ref(), user, OpenMode::Input);
  auto record = open.find(*key);
  if (!record) return std::nullopt;
  return Child{keyName(*key), recordFile(site(), view(), data().ref(), open.isam.recordFormat(), *std::move(record))};
}

std::vector<DirectoryNode::Listed> IndexedDirectory::list(const std::string& after, UserId user) const {
  OpenIndexed open(site().system, data().ref(), user, OpenMode::Input);
  const Bytes last = after.empty() ? Bytes() : keyNamed(after).value_or(Bytes());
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

// The numbers with which vim tests a directory are likely keys, so they count as such; store() lets the test pass.
bool IndexedDirectory::accepts(const std::string& name) const {
  return name == kAllRecords || (keyNamed(name) && (!isTemporaryName(name) || parseNumber(name)));
}

DirectoryNode::Target IndexedDirectory::target(const std::string& name, UserId user) const {
  for (const IndexedPart& part : indexedParts(data().disk(), data().label()))
    requireChangeable(*part.volume, part.label, user);
  const IsamFormat current = format();
  if (current.keylen == 0)
    fail(Fault::Invalid, "{} has no key length yet; set user.keylen, and if need be user.rkp, on its directory",
         data().ref().dsname);
  if (!current.brokenRule().empty())
    fail(Fault::Invalid, "the attributes of {} do not fit together: {}", data().ref().dsname, current.brokenRule());
  if (name == kAllRecords) return {name, current.logical()};
  const auto key = keyNamed(name);
  if (!key)
    fail(Fault::Invalid,
         "'{}' cannot be a key here: a key has up to {} of A-Z a-z 0-9 $ # @ - _ + = , . and blanks, or %XX for any "
         "byte, and no dot first",
         name, current.keylen);
  return {keyName(*key), current.logical()};
}

void IndexedDirectory::touchRecord(const std::string& name) const {
  site().touch(data().ref().dsname, name);
  site().touch(data().ref().dsname, kAllRecords);
}

void IndexedDirectory::store(const std::string& name, const Save& save) {
  static_cast<void>(target(name, save.user));
  if (name == kAllRecords) {
    storeAll(save);
  } else if (save.bytes.size() > 0 || !isTemporaryName(name) || lookup(name, save.user)) {
    storeRecord(name, save);
    site().modified[Site::subjectOf(data().ref().dsname, name)] = save.when;
  }
  site().modified[Site::subjectOf(data().ref().dsname, kAllRecords)] = save.when;
}

void IndexedDirectory::storeRecord(const std::string& name, const Save& save) {
  const IsamFormat current = format();
  Bytes record;
  std::size_t count = 0;
  save.forEachRecord(current.logical(), [&](ByteView each) {
    if (++count == 1) record = toBytes(each);
  });
  if (count != 1)
    fail(Fault::Invalid,
         "the file of a key holds exactly one record, and this has {}; rm deletes a record, and .all takes many",
         count);
  requireVisible(current, record);
  const ByteView key = current.keyOf(record);
  if (keyName(key) != name)
    fail(Fault::Invalid, "the record has the key {} in columns {} to {}, and its file is named {}; make them agree",
         keyName(key), current.keyOffset() + 1, current.keyOffset() + current.keylen, name);
  touchRecord(name);
  OpenIndexed open(site().system, data().ref(), save.user, OpenMode::Update);
  IsamDecb decb;
  const Outcome outcome = open.find(key) ? open.isam.write(decb, record) : open.isam.writeNew(decb, record);
  open.isam.close();
  if (outcome == Outcome::Done) return;
  IsamReload reload(open.task, {OpenIndexed::kDdname});
  reload.add(record, 1);
  reload.reorganise();
}

void IndexedDirectory::storeAll(const Save& save) {
  const DataSetRef& ref = data().ref();
  Task task(site().system, {save.user});
  IsamReload reload(task, OpenIndexed::declare(task, ref));
  const IsamFormat& current = reload.recordFormat();
  std::uint64_t line = 0;
  const auto add = [&](ByteView record) {
    try {
      ++line;
      requireVisible(current, record);
    } catch (const Error& error) {
      throw error.within(fmt::format("line {}", line));
    }
    reload.add(record, line);
  };
  save.forEachRecord(current.logical(), add,
                     save.keptLengths(current.logical(), allRecordsFile(site(), view(), ref)->records(save.user)));
  site().touch(ref.dsname);
  reload.load();
}

void IndexedDirectory::remove(const Child& child, UserId user) {
  if (child.name == kAllRecords)
    fail(Fault::NotPermitted, ".all is the whole data set; truncate it to remove every record");
  OpenIndexed open(site().system, data().ref(), user, OpenMode::Update);
  const IsamFormat& current = open.isam.recordFormat();
  current.requireDeletable();
  Bytes record = open.find(keyNamed(child.name).value()).value();
  record[current.flagOffset()] = IsamFormat::kDeleted;
  touchRecord(child.name);
  IsamDecb decb;
  open.isam.write(decb, record);
  open.isam.close();
  site().modified.erase(Site::subjectOf(data().ref().dsname, child.name));
}

void IndexedDirectory::rename(const Child& /*child*/, DirectoryNode& to, const std::string& /*name*/, UserId /*user*/) {
  if (to.subject() != subject()) fail(Fault::CrossDevice, "a record leaves its data set only as a copy");
  fail(Fault::NotPermitted, "a record is named by the key in it; write it with the new key and remove the old");
}

std::string IndexedDirectory::reorganise(UserId user) {
  const Format2 before = stateOf(data());
  Task task(site().system, {user});
  IsamReload reload(task, OpenIndexed::declare(task, data().ref()));
  site().touch(data().ref().dsname);
  reload.reorganise();
  return fmt::format("{}: {} records loaded; the overflow areas held {}\n", data().ref().dsname,
                     stateOf(data()).primeRecords, before.overflowRecords);
}

Xattrs IndexedDirectory::xattrs() const {
  Xattrs all = data().xattrs();
  all.emplace_back("optcd", optionLetters(data().label().optcd));
  try {
    const Format2 state = stateOf(data());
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

void IndexedDirectory::setXattr(const std::string& name, const std::string& value, UserId user) {
  if (name == "expires" || name == "dsorg") return data().setXattr(name, value, user, [] { return true; });
  DcbAttributes given;
  setFormatXattr(given, name, value);
  requireChangeable(data().disk(), data().label(), user);
  if (!list("", user).empty()) fail(Fault::NotEmpty, "user.{} can be set only while the data set is empty", name);

  // What follows from the attribute that is set follows it again.
  const IsamFormat before = format();
  const Format2 state = stateOf(data());
  DcbAttributes kept = data().label().attributes();
  if (given.recfm || given.lrecl) kept.blksize.reset();
  if (given.recfm && given.recfm->variable() != before.recfm.variable()) {
    const std::uint32_t descriptor = given.recfm->variable() ? kDescriptorSize : 0;
    kept.lrecl = narrow<std::uint32_t>(before.longestRecord() + descriptor);
    kept.rkp = narrow<std::uint16_t>(before.keyOffset() + descriptor);
  }
  kept.cylofl = state.cylofl;
  kept.ntm = state.ntm;
  given.merge(kept);
  const DiskModel& model = data().disk().model();
  given = withIndexedDefaults(given, model);
  IsamFormat after = completedFormat(given, model);
  after.validate(model.largestRecord);
  if (name != "optcd" && after.flagOverlapsKey() != before.flagOverlapsKey())
    after.optcd = narrow<std::uint8_t>(after.flagOverlapsKey() ? after.optcd & ~IsamFormat::kDeleteOption
                                                               : after.optcd | IsamFormat::kDeleteOption);
  data().editLabels([&](DataSetLabel& part) {
    after.storeIn(part);
    if (part.format2) part.format2 = Format2::unloaded(given.cylofl.value_or(0), given.ntm.value_or(0)).encode();
  });
}

}  // namespace os360
