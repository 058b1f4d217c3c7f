#include "dm/job/task.h"

#include <unistd.h>

#include "dm/job/allocation.h"
#include "dm/job/unit_class.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

namespace {

void makeTemporary(Jfcb& jfcb) {
  static std::atomic<unsigned> made = 0;
  const Date today = Date::today();
  jfcb.dsname = fmt::format("SYS{:02}{:03}.P{:07}.R{:07}", today.year % 100, today.day, getpid(), ++made % 10'000'000);
  jfcb.normalEnd = Disposition::Delete;
  jfcb.abnormalEnd.reset();
}

}  // namespace

Task::~Task() {
  try {
    if (std::uncaught_exceptions() == exceptionsAtStart_) end();
  } catch (const std::exception& error) {
    logWarning(fmt::format("cannot end a task: {}", error.what()));
  }
  try {
    abort();
  } catch (const std::exception& error) {
    logWarning(fmt::format("cannot clean up after a task: {}", error.what()));
  }
}

Locator& Task::locator(const std::string& dsname) const {
  if (options_.locator == nullptr)
    fail(Fault::NotFound, "{} needs a catalog, and the task has none; name its volume", dsname);
  return *options_.locator;
}

Jfcb& Task::allocate(Dd dd) {
  if (dd.concatenated && jfcbs_.empty()) fail(Fault::Invalid, "the first DD cannot be concatenated");
  if (dd.concatenated) dd.ddname = jfcbs_.back().ddname;
  if (!dd.concatenated &&
      std::any_of(jfcbs_.begin(), jfcbs_.end(), [&](const Jfcb& other) { return other.ddname == dd.ddname; }))
    fail(Fault::Exists, "there is already a DD named {}", dd.ddname);
  Jfcb jfcb{std::move(dd)};
  followReferences(jfcb);
  assign(jfcb);
  Jfcb* before = jfcb.concatenated ? &jfcbs_.back() : nullptr;
  Jfcb& added = jfcbs_.emplace_back(std::move(jfcb));
  if (before != nullptr) before->next = &added;
  return added;
}

void Task::allocateAll(std::vector<Dd> dds) {
  const std::size_t first = jfcbs_.size();
  std::string ddname;
  try {
    for (Dd& dd : dds) {
      if (!dd.concatenated) ddname = dd.ddname;
      allocate(std::move(dd));
    }
  } catch (const Error& error) {
    for (std::size_t i = first; i < jfcbs_.size(); ++i) {
      Jfcb& jfcb = jfcbs_[i];
      jfcb.normalEnd = jfcb.created ? Disposition::Delete : Disposition::Keep;
      jfcb.abnormalEnd.reset();
    }
    throw error.within(fmt::format("DD {}", ddname));
  }
}

// An earlier DD, or a catalogued data set.
Jfcb Task::resolve(const std::string& reference) {
  if (reference.starts_with("*.")) return jfcb(reference.substr(2));
  Jfcb found{{.dsname = reference}};
  locate(found);
  return found;
}

void Task::followReferences(Jfcb& jfcb) {
  if (!jfcb.volumesFrom.empty()) jfcb.volumes = resolve(jfcb.volumesFrom).volumes;
  if (jfcb.dcbFrom.empty()) return;
  const Jfcb model = resolve(jfcb.dcbFrom);
  jfcb.dcb.merge(model.dcb);
  if (model.volumes.empty()) return;
  // Only a data set that must give the attributes has to be on a disk.
  if (jfcb.dcbFrom.starts_with("*.") && dynamic_cast<DiskVolume*>(system_.findVolume(model.volumes.front())) == nullptr)
    return;
  DcbAttributes label = system_.disk(model.volumes.front()).vtoc().obtain(model.dsname).attributes();
  if (label.dsorg == Dsorg::Partitioned) label.dsorg.reset();  // SPACE decides that.
  jfcb.dcb.merge(label);
}

void Task::assign(Jfcb& jfcb) {
  const DeviceClass kind = jfcb.dummy ? DeviceClass::Disk : classOfUnit(system_.ios(), jfcb.unit);
  if (jfcb.dummy || (kind != DeviceClass::Disk && kind != DeviceClass::Tape)) {
    if (!jfcb.dummy) jfcb.device = &reserveUnit(system_.ios(), jfcb.unit, *this);
    jfcb.volumes.clear();
    jfcb.normalEnd = Disposition::Keep;
    jfcb.abnormalEnd.reset();
    return;
  }
  if (jfcb.generation) {
    const Locator::Generation generation = locator(jfcb.dsname).generation(jfcb.dsname, *jfcb.generation);
    jfcb.dsname = generation.dsname;
    if (jfcb.status == Status::New) jfcb.dcb.merge(generation.model);
  }
  if (jfcb.status == Status::New || !locate(jfcb)) create(jfcb);
}

// Returns false if the data set is to be created.
bool Task::locate(Jfcb& jfcb) {
  if (!jfcb.volumes.empty()) {
    auto* disk = dynamic_cast<DiskVolume*>(system_.findVolume(jfcb.volumes.front()));
    return jfcb.status != Status::Mod || disk == nullptr || disk->vtoc().find(jfcb.dsname).has_value();
  }
  if (jfcb.status == Status::Mod && options_.locator == nullptr) return false;
  if (jfcb.dsname.empty())
    fail(Fault::Invalid, "an old data set needs a name or a volume, and a temporary one lasts for one step");
  const auto location = locator(jfcb.dsname).locate(jfcb.dsname);
  if (!location && jfcb.status == Status::Mod) return false;
  if (!location || location->volumes.empty()) fail(Fault::NotFound, "{} is not catalogued", jfcb.dsname);
  jfcb.dsname = location->dsname;
  jfcb.cluster = location->cluster;
  for (const CatalogedVolume& volume : location->volumes) jfcb.volumes.push_back(volume.serial);
  if (jfcb.sequence == 0) jfcb.sequence = location->volumes.front().sequence;
  return true;
}

void Task::create(Jfcb& jfcb) {
  jfcb.created = true;
  auto* named = jfcb.volumes.empty() ? nullptr : dynamic_cast<DiskVolume*>(&system_.volume(jfcb.volumes.front()));
  if (!jfcb.volumes.empty() && named == nullptr) return;
  // Choosing a tape would be choosing what to overwrite.
  if (named == nullptr && classOfUnit(system_.ios(), jfcb.unit) == DeviceClass::Tape)
    fail(Fault::NotMounted, "no tape is taken for scratch; name one with VOL=SER=");
  if (jfcb.dsname.empty()) makeTemporary(jfcb);
  if (named != nullptr) {
    allocateDataSet(*named, jfcb);
    return;
  }
  std::optional<Error> refusal;
  for (DiskVolume* disk : system_.disks()) {
    if (!disk->writable() || !isOfUnit(disk->ucb(), jfcb.unit)) continue;
    try {
      allocateDataSet(*disk, jfcb);
      jfcb.volumes = {disk->name()};
      return;
    } catch (const Error& error) {
      if (error.fault() != Fault::NoSpace) throw;
      refusal = error;
    }
  }
  if (refusal) throw Error(*refusal);
  fail(Fault::NotMounted, "no writable disk of the kind wanted is attached for {}", jfcb.dsname);
}

Jfcb& Task::jfcb(const std::string& ddname) {
  const auto found =
      std::find_if(jfcbs_.begin(), jfcbs_.end(), [&](const Jfcb& each) { return each.ddname == ddname; });
  if (found == jfcbs_.end()) abend("130", Fault::NotFound, "the DD statement {} is missing", ddname);
  return *found;
}

void Task::noteOpened(OpenEntry entry) {
  const Lock lock(mutex_);
  open_.push_back(std::move(entry));
}

void Task::noteClosed(const AccessMethod* method) {
  const Lock lock(mutex_);
  std::erase_if(open_, [method](const OpenEntry& entry) { return entry.method == method; });
}

std::optional<Task::OpenEntry> Task::lastOpened() {
  const Lock lock(mutex_);
  return open_.empty() ? std::nullopt : std::optional(open_.back());
}

void Task::end() {
  while (const auto entry = lastOpened()) entry->close();
  system_.ios().purge(this);
  system_.ios().release(this);
  for (; !jfcbs_.empty(); jfcbs_.pop_front()) dispose(jfcbs_.front(), jfcbs_.front().normalEnd);
}

void Task::abort() {
  if (jfcbs_.empty()) return;
  system_.ios().purge(this);
  while (const auto entry = lastOpened()) entry->abandon();
  system_.ios().release(this);
  for (const Jfcb& jfcb : std::exchange(jfcbs_, {})) dispose(jfcb, jfcb.abnormalEnd.value_or(jfcb.normalEnd));
}

void Task::dispose(const Jfcb& jfcb, Disposition disposition) {
  // The system too keeps a cluster whatever its DD says.
  if (disposition == Disposition::Keep || jfcb.cluster) return;
  Transaction transaction(system_.media());
  if (disposition == Disposition::Catalog) {
    locator(jfcb.dsname).catalog(jfcb.dsname, catalogedVolumes(system_, jfcb), user());
  } else {
    const auto location = options_.locator != nullptr ? options_.locator->locate(jfcb.dsname) : std::nullopt;
    const bool same = location && !location->volumes.empty() && !jfcb.volumes.empty() &&
                      location->volumes.front().serial == jfcb.volumes.front();
    if (same) options_.locator->uncatalog(jfcb.dsname);
  }
  for (const std::string& name : disposition == Disposition::Delete ? jfcb.volumes : std::vector<std::string>()) {
    auto* disk = dynamic_cast<DiskVolume*>(system_.findVolume(name));
    if (disk != nullptr && disk->vtoc().find(jfcb.dsname)) scratchDataSet(*disk, jfcb.dsname, user());
  }
  transaction.commit();
}

std::vector<Jfcb*> concatenationOf(Jfcb& first) {
  std::vector<Jfcb*> all;
  for (Jfcb* each = &first; each != nullptr; each = each->next) all.push_back(each);
  return all;
}

std::vector<CatalogedVolume> catalogedVolumes(System& system, const Jfcb& jfcb) {
  std::vector<CatalogedVolume> volumes;
  if (jfcb.dcb.dsorg == Dsorg::IndexedSequential) {
    DiskVolume& named = system.disk(jfcb.volumes.at(0));
    for (const std::string& name : volumesOf(named, named.vtoc().obtain(jfcb.dsname)))
      volumes.push_back({system.disk(name).ucb().deviceType, system.disk(name).serial()});
    return volumes;
  }
  const std::size_t count = jfcb.volumesUsed > 0 ? jfcb.volumesUsed : jfcb.created ? 1 : jfcb.volumes.size();
  for (std::size_t i = 0; i < count; ++i) {
    const Volume& volume = system.volume(jfcb.volumes.at(i));
    const bool tape = volume.ucb().deviceClass == DeviceClass::Tape;
    volumes.push_back(
        {volume.ucb().deviceType, volume.serial(), narrow<std::uint16_t>(tape ? std::max(jfcb.sequence, 1U) : 0)});
  }
  return volumes;
}

}  // namespace os360
