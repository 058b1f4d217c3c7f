#include "dm/job/task.h"

#include "dm/access/dcb.h"
#include "dm/job/allocation.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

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
  if (std::any_of(tiot_.begin(), tiot_.end(), [&](const Jfcb& other) { return other.ddname == dd.ddname; }))
    fail(Fault::Exists, "there is already a DD named {}", dd.ddname);
  Jfcb jfcb{std::move(dd)};
  if (jfcb.generation) {
    const Locator::Generation generation = locator(jfcb.dsname).generation(jfcb.dsname, *jfcb.generation);
    jfcb.dsname = generation.dsname;
    if (jfcb.status == Status::New) jfcb.dcb.merge(generation.model);
  }
  if (jfcb.status == Status::New || !locate(jfcb)) create(jfcb);
  return tiot_.emplace_back(std::move(jfcb));
}

// Returns false if the data set is to be created.
bool Task::locate(Jfcb& jfcb) {
  if (!jfcb.volumes.empty()) {
    auto* disk = dynamic_cast<DiskVolume*>(system_.findVolume(jfcb.volumes.front()));
    return jfcb.status != Status::Mod || disk == nullptr || disk->vtoc().find(jfcb.dsname).has_value();
  }
  if (jfcb.status == Status::Mod && options_.locator == nullptr) return false;
  const auto location = locator(jfcb.dsname).locate(jfcb.dsname);
  if (!location && jfcb.status == Status::Mod) return false;
  if (!location || location->volumes.empty()) fail(Fault::NotFound, "{} is not catalogued", jfcb.dsname);
  jfcb.dsname = location->dsname;
  for (const CatalogedVolume& volume : location->volumes) jfcb.volumes.push_back(volume.serial);
  if (jfcb.sequence == 0) jfcb.sequence = location->volumes.front().sequence;
  return true;
}

void Task::create(Jfcb& jfcb) {
  jfcb.created = true;
  if (!jfcb.volumes.empty()) {
    if (auto* disk = dynamic_cast<DiskVolume*>(&system_.volume(jfcb.volumes.front()))) allocateDataSet(*disk, jfcb);
    return;
  }
  std::optional<Error> refusal;
  for (DiskVolume* disk : system_.disks()) {
    const DiskModel* wanted = findDiskModel(jfcb.unit);
    if (!disk->writable() || (wanted != nullptr && wanted->typeByte != disk->model().typeByte)) continue;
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
  const auto found = std::find_if(tiot_.begin(), tiot_.end(), [&](const Jfcb& each) { return each.ddname == ddname; });
  if (found == tiot_.end()) abend("130", Fault::NotFound, "the DD statement {} is missing", ddname);
  return *found;
}

AccessMethod* Task::anyOpen() {
  const std::lock_guard lock(mutex_);
  return open_.empty() ? nullptr : open_.back();
}

void Task::end() {
  while (AccessMethod* method = anyOpen()) method->close();
  system_.ios().purge(this);
  for (; !tiot_.empty(); tiot_.pop_front()) dispose(tiot_.front(), tiot_.front().normalEnd);
}

void Task::abort() {
  if (tiot_.empty()) return;
  system_.ios().purge(this);
  while (AccessMethod* method = anyOpen()) method->abandon();
  for (const Jfcb& jfcb : std::exchange(tiot_, {})) dispose(jfcb, jfcb.abnormalEnd.value_or(jfcb.normalEnd));
}

void Task::dispose(const Jfcb& jfcb, Disposition disposition) {
  if (disposition == Disposition::Keep) return;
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

std::vector<CatalogedVolume> catalogedVolumes(System& system, const Jfcb& jfcb) {
  std::vector<CatalogedVolume> volumes;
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
