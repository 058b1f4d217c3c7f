#include "dm/system/passwords.h"

#include "dm/base/names.h"
#include "dm/system/move_within_volume.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::string_view kNoPasswordDataSet =
    "no attached volume has a PASSWORD data set; attach the system residence volume, or mount with -o "
    "bypass_passwords";
constexpr std::size_t kKeyLength = 52;
constexpr std::size_t kDataLength = 80;
constexpr std::size_t kModeAt = 2;
constexpr std::uint8_t kMayWrite = 0x01;
constexpr std::uint8_t kControlPassword = 0x80;
constexpr std::uint32_t kNewDataSetRecords = 200;

Bytes nameKey(const std::string& dsname) {
  const auto key = encodeName(dsname, NameKind::DataSet, kDataSetNameLength);
  if (!key) requireValidDataSetName(dsname);
  return key.value();
}

// No message may quote the password.
Bytes keyOf(const std::string& dsname, std::string_view password) {
  if (password.empty() || password.size() > 8 ||
      !std::all_of(password.begin(), password.end(), [](char c) { return c >= ' ' && c <= '~'; })) {
    fail(Fault::Denied, "a password has 1 to 8 characters");
  }
  Bytes key = nameKey(dsname);
  append(key, ebcdicField(password, 8));
  return key;
}

void markDeleted(DiskRecord& record) { record = {record.address, Bytes(kKeyLength, 0xFF), Bytes(kDataLength)}; }

bool isFor(const DiskRecord& record, const std::string& dsname) {
  return sameBytes(slice(record.key, 0, kDataSetNameLength), nameKey(dsname));
}

/// The system looks no further than the first extent.
TrackIo openTable(DiskVolume& volume, Deb::Rights rights) {
  DataSetLabel label = volume.vtoc().obtain(Passwords::kDataSet);
  label.extents.resize(std::min<std::size_t>(label.extents.size(), 1));
  return volume.access(label, rights, "PROTECT");
}

void createTable(DiskVolume& volume) {
  DataSetLabel label{Passwords::kDataSet, volume.serial()};
  label.created = Date::today();
  label.dsorg = Dsorg::Sequential;
  label.format = {Recfm::parse("F"), kDataLength, kDataLength, kKeyLength};
  label.trackBalance = volume.model().trackLength;
  const auto tracks =
      narrow<std::uint32_t>(divideUp(kNewDataSetRecords, volume.model().recordsPerTrack(kKeyLength, kDataLength)));
  if (!addSpace(volume.vtoc(), volume.geometry(), label, {tracks, 0, false, 1}))
    fail(Fault::NoSpace, "volume {} has no room for a PASSWORD data set", volume.name());
}

/// Only its first extent counts, so it grows in one piece whatever its secondary quantity.
void enlargeTable(DiskVolume& volume, DataSetLabel& label) {
  if (label.extents.size() > 1)
    fail(Fault::NoSpace, "the first extent of PASSWORD on {} is full, and the system reads no other", volume.name());
  const std::uint32_t secondary = std::exchange(label.secondary, 0);
  if (!growOrMove(volume, label, totalTracks(label.extents, volume.geometry()) / 2 + 1))
    fail(Fault::NoSpace, "the PASSWORD data set is full, and {}", whyNoSecondaryStops(label, volume.name()));
  label.secondary = secondary;
  volume.vtoc().store(label);
}

}  // namespace

DiskVolume* Passwords::home() const {
  std::vector<DiskVolume*> candidates = system_.disks();
  if (!candidates.empty()) candidates.insert(candidates.begin(), system_.residence());
  const auto found = std::find_if(candidates.begin(), candidates.end(),
                                  [](DiskVolume* disk) { return disk->vtoc().find(kDataSet).has_value(); });
  return found == candidates.end() ? nullptr : *found;
}

std::optional<std::uint8_t> Passwords::modeGiven(UserId user, const std::string& dsname) const {
  if (bypassed_) return kControlPassword | kMayWrite;
  const Lock lock(mutex_);
  const auto found = given_.find({user, dsname});
  if (found == given_.end()) return std::nullopt;
  return found->second;
}

bool Passwords::allows(UserId user, const std::string& dsname, Protection protection, Intent intent) const {
  if (protection == Protection::None || (protection == Protection::Write && intent == Intent::Read)) return true;
  const auto mode = modeGiven(user, dsname);
  return mode && (intent == Intent::Read || (*mode & kMayWrite) != 0);
}

void Passwords::require(UserId user, const std::string& dsname, Protection protection, Intent intent) const {
  if (allows(user, dsname, protection, intent)) return;
  abend("913", Fault::Denied, "{} needs a password {}; {}", dsname,
        intent == Intent::Read ? "to be read" : "that allows writing",
        home() == nullptr ? kNoPasswordDataSet
        : hasAny(dsname)  ? "give it with dsutil unlock"
                          : "the PASSWORD data set has none for it, so mount with -o bypass_passwords");
}

void Passwords::requireControl(UserId user, const std::string& dsname) const {
  if ((modeGiven(user, dsname).value_or(0) & kControlPassword) == 0)
    abend("913", Fault::Denied, "give the control password of {} first, with dsutil unlock", dsname);
}

Intent Passwords::unlock(UserId user, const std::string& dsname, std::string_view password) {
  DiskVolume* volume = home();
  if (volume == nullptr) fail(Fault::Denied, "{}", kNoPasswordDataSet);
  const Ttr last = volume->vtoc().obtain(kDataSet).lastBlock;
  for (const std::string& typed : {std::string(password), upperCase(password)}) {
    const Bytes key = keyOf(dsname, typed);
    const auto record =
        last.isZero() ? std::nullopt
                      : openTable(*volume, Deb::Rights::Input).search({0, 1}, key, TrackIo::Match::Equal, kDataLength);
    if (!record || record->address.track > last.track) continue;
    const Lock lock(mutex_);
    given_[{user, dsname}] |= record->data[kModeAt];
    return (record->data[kModeAt] & kMayWrite) != 0 ? Intent::Write : Intent::Read;
  }
  abend("913", Fault::Denied, "that is not a password of {}", dsname);
}

// No data set's name starts with a blank, so the password of one does not open a cluster that has its name.
void Passwords::requireForCluster(UserId user, const std::string& name, std::span<const Bytes> accepted) const {
  if (!accepted.empty() && !modeGiven(user, " " + name))
    abend("913", Fault::Denied, "{} needs a password to be read; give it with dsutil unlock", name);
}

void Passwords::unlockCluster(UserId user, const std::string& name, std::span<const Bytes> accepted,
                              std::string_view password) {
  const auto matches = [password](const Bytes& each) {
    const std::string text = CodePage::cp037().decode(withoutTrailingBlanks(each));
    return text == password || text == upperCase(password);
  };
  if (std::ranges::none_of(accepted, matches)) abend("913", Fault::Denied, "that is not a password of {}", name);
  const Lock lock(mutex_);
  given_.try_emplace({user, " " + name});
}

std::vector<DiskRecord> Passwords::records() const {
  std::vector<DiskRecord> all;
  DiskVolume* volume = home();
  const Ttr last = volume != nullptr ? volume->vtoc().obtain(kDataSet).lastBlock : Ttr{};
  for (std::uint32_t track = 0; !last.isZero() && track <= last.track; ++track) {
    for (DiskRecord& record : openTable(*volume, Deb::Rights::Input).readTrack(track)) {
      if (record.data.empty()) return all;
      if (record.key.size() != kKeyLength || record.data.size() != kDataLength)
        fail(Fault::Corrupt, "PASSWORD on {} holds other records than passwords", volume->name());
      all.push_back(std::move(record));
    }
  }
  return all;
}

bool Passwords::hasAny(const std::string& dsname) const {
  const std::vector<DiskRecord> all = records();
  return std::any_of(all.begin(), all.end(), [&](const DiskRecord& record) { return isFor(record, dsname); });
}

void Passwords::add(UserId user, const std::string& dsname, std::string_view password, Intent most) {
  Transaction transaction(system_.media());
  DiskRecord record{{}, keyOf(dsname, upperCase(password)), Bytes(kDataLength, kEbcdicBlank)};
  const bool first = !hasAny(dsname);
  // A rename that was undone leaves what was given under a name that has no passwords.
  if (first) forgetGiven(dsname);
  if (!first) requireControl(user, dsname);
  put16(record.data, 0, 0);
  record.data[kModeAt] =
      narrow<std::uint8_t>((first ? kControlPassword : 0U) | (first || most == Intent::Write ? kMayWrite : 0U));
  if (home() == nullptr) {
    if (system_.residence() == nullptr) fail(Fault::NotMounted, "passwords are kept on a disk, and none is attached");
    createTable(*system_.residence());
  }
  append(std::move(record));
  transaction.commit();
}

void Passwords::append(DiskRecord record) {
  DiskVolume& volume = *home();
  const TrackIo io = openTable(volume, Deb::Rights::Output);
  const std::vector<DiskRecord> all = records();
  if (std::any_of(all.begin(), all.end(), [&](const DiskRecord& other) { return other.key == record.key; }))
    fail(Fault::Exists, "the data set has that password already");
  const auto deleted =
      std::find_if(all.begin(), all.end(), [](const DiskRecord& other) { return allBytesAre(other.key, 0xFF); });
  if (deleted != all.end()) {
    record.address = deleted->address;
    io.update(record);
    return;
  }
  const std::uint32_t perTrack = volume.model().recordsPerTrack(kKeyLength, kDataLength);
  const auto after = [perTrack](Ttr ttr) {
    return ttr.record >= perTrack ? Ttr{ttr.track + 1, 1} : Ttr{ttr.track, narrow<std::uint8_t>(ttr.record + 1)};
  };
  record.address = after(all.empty() ? Ttr{} : all.back().address);
  DataSetLabel label = volume.vtoc().obtain(kDataSet);
  if (after(record.address).track >= io.deb().tracks()) enlargeTable(volume, label);
  openTable(volume, Deb::Rights::Output).format(std::array{record, DiskRecord{after(record.address)}});
  label.lastBlock = record.address;
  volume.vtoc().store(label);
}

void Passwords::edit(const std::string& dsname, const std::function<void(DiskRecord&)>& change) {
  Transaction transaction(system_.media());
  for (DiskRecord& record : records()) {
    if (!isFor(record, dsname)) continue;
    change(record);
    openTable(*home(), Deb::Rights::Output).update(record);
  }
  transaction.commit();
}

void Passwords::removeAll(UserId user, const std::string& dsname) {
  requireControl(user, dsname);
  edit(dsname, markDeleted);
  forgetGiven(dsname);
}

void Passwords::forgetGiven(const std::string& dsname) {
  const Lock lock(mutex_);
  std::erase_if(given_, [&](const auto& entry) { return entry.first.second == dsname; });
}

bool Passwords::hasSame(const std::string& from, const std::string& to) const {
  const auto passwordsOf = [all = records()](const std::string& dsname) {
    std::map<Bytes, std::uint8_t> modes;
    for (const DiskRecord& record : all) {
      if (isFor(record, dsname))
        modes[toBytes(ByteView(record.key).subspan(kDataSetNameLength))] = record.data[kModeAt];
    }
    return modes;
  };
  if (passwordsOf(to).empty()) return false;
  if (passwordsOf(to) != passwordsOf(from))
    fail(Fault::NotPermitted, "PASSWORD already holds passwords for the name {}; choose another", to);
  return true;
}

void Passwords::rename(const std::string& from, const std::string& to) {
  const bool same = hasSame(from, to);
  edit(from, [&](DiskRecord& record) { same ? markDeleted(record) : putBytes(record.key, 0, nameKey(to)); });
  copyGiven(from, to);
}

void Passwords::copy(const std::string& from, const std::string& to) {
  Transaction transaction(system_.media());
  for (DiskRecord& record : hasSame(from, to) ? std::vector<DiskRecord>() : records()) {
    if (!isFor(record, from)) continue;
    putBytes(record.key, 0, nameKey(to));
    append(record);
  }
  transaction.commit();
  copyGiven(from, to);
}

void Passwords::copyGiven(const std::string& from, const std::string& to) {
  forgetGiven(to);
  const Lock lock(mutex_);
  for (const auto& [key, mode] : std::map(given_)) {
    if (key.second == from) given_[{key.first, to}] = mode;
  }
}

}  // namespace os360
