#include "catalog/vsam/vsam_catalog.h"

#include "catalog/generations.h"
#include "catalog/vsam/vsam_check.h"
#include "volumes/base/log.h"

namespace os360 {

std::string VsamCatalog::nameOf(const Known& state) const {
  return state.layout ? state.layout->cluster.name : "on " + volume_.name();
}

VsamCatalog::Known& VsamCatalog::known() {
  const std::uint64_t epoch = volume_.epoch();
  if (known_ && known_->epoch == epoch) return *known_;
  Known state{epoch};
  try {
    state.layout = CatalogLayout::read(volume_);
    CatalogCluster file(volume_, *state.layout);
    state.names = NameTable::read(file);
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt && error.fault() != Fault::Unsupported) throw;
    state.names.damage = error.what();
  }
  if (!state.names.damage.empty() && std::exchange(logged_, state.names.damage) != state.names.damage)
    logWarning(fmt::format("the catalog {} is damaged, so {} names may be missing from it: {}; run chkvol",
                           nameOf(state), state.layout ? "some" : "all", state.names.damage));
  return known_.emplace(std::move(state));
}

std::string VsamCatalog::name() {
  const Lock lock(mutex_);
  return nameOf(known());
}

bool VsamCatalog::hasAllNames() {
  const Lock lock(mutex_);
  return known().names.damage.empty();
}

bool VsamCatalog::has(const std::string& name) {
  const Lock lock(mutex_);
  return known().names.records.contains(name);
}

std::optional<VsamEntry> VsamCatalog::find(const std::string& name) {
  const Lock lock(mutex_);
  const Known& state = known();
  const auto found = state.names.records.find(name);
  if (found == state.names.records.end()) return std::nullopt;
  CatalogCluster file(volume_, state.layout.value());
  return VsamEntry::read(file, name, found->second);
}

std::optional<VsamEntry::Kind> VsamCatalog::kindOf(const std::string& name) {
  const Lock lock(mutex_);
  const Known& state = known();
  const auto found = state.names.records.find(name);
  if (found == state.names.records.end()) return std::nullopt;
  CatalogCluster file(volume_, state.layout.value());
  return VsamEntry::kindOf(file, name, found->second);
}

std::optional<std::string> VsamCatalog::nameAfter(const std::string& text) {
  const Lock lock(mutex_);
  const auto& records = known().names.records;
  const auto found = records.upper_bound(text);
  return found != records.end() ? std::optional(found->first) : std::nullopt;
}

std::vector<VsamEntry> VsamCatalog::entries(VsamEntry::Kind kind) {
  const Lock lock(mutex_);
  const Known& state = known();
  if (!state.layout) return {};
  // In the order of their records, each track is read once.
  std::multimap<RecordNumber, const std::string*> byRecord;
  for (const auto& [name, number] : state.names.records) byRecord.emplace(number, &name);
  CatalogCluster file(volume_, *state.layout);
  std::vector<VsamEntry> found;
  for (const auto& [number, name] : byRecord) {
    if (VsamEntry::kindOf(file, *name, number) == kind) found.push_back(VsamEntry::read(file, *name, number));
  }
  std::ranges::sort(found, {}, &VsamEntry::name);
  return found;
}

const std::vector<std::string>& VsamCatalog::faults() {
  Known& state = known();
  if (state.faults) return *state.faults;
  if (!state.layout) return state.faults.emplace({state.names.damage});
  CatalogCluster file(volume_, *state.layout);
  return state.faults.emplace(surveyVsamCatalog(file));
}

std::vector<std::string> VsamCatalog::check() {
  const Lock lock(mutex_);
  known_.reset();
  return faults();
}

const CatalogLayout& VsamCatalog::writableLayout() {
  const auto refuse = [name = nameOf(known())](Fault fault, std::string_view why) {
    fail(fault, "the catalog {} is not written, since it is {}; -o catalog=vtoc leaves it out", name, why);
  };
  if (const std::optional<CatalogLayout>& layout = known().layout) {
    if (layout->cluster.recoverable)
      refuse(Fault::NotPermitted, "recoverable, and its recovery area would fall behind");
    if (layout->hasPasswords) refuse(Fault::NotPermitted, "protected by a password");
    if (layout->madeByDos) refuse(Fault::NotPermitted, "one of DOS/VS");
  }
  if (!volume_.writable())
    refuse(Fault::ReadOnly, fmt::format("on {}, which is read-only: {}", volume_.name(), volume_.readOnlyReason()));
  if (!faults().empty()) refuse(Fault::Corrupt, fmt::format("damaged ({}); run chkvol", faults().front()));
  return known_.value().layout.value();
}

void VsamCatalog::requireWritable() {
  const Lock lock(mutex_);
  writableLayout();
}

void VsamCatalog::rehearse(const Edit& edit) {
  const Lock lock(mutex_);
  CatalogCluster file(volume_, writableLayout());
  EntryEditor editor(file, Date::today());
  edit(editor);
}

void VsamCatalog::change(const Edit& edit, UserId user, Date today) {
  Transaction transaction(volume_.system().media());
  std::vector<Locator::Location> rolledOff;
  {
    const Lock lock(mutex_);
    CatalogCluster file(volume_, writableLayout(), Deb::Rights::Output);
    EntryEditor editor(file, today);
    edit(editor);
    file.flush();
    // If the transaction is undone, the volume starts a new epoch, and they are read again.
    auto& records = known_.value().names.records;
    for (const auto& [name, number] : editor.changedNames())
      number ? void(records[name] = *number) : void(records.erase(name));
    rolledOff = editor.toScratch();
  }
  for (const Locator::Location& old : rolledOff) scratchGeneration(volume_.system(), old.dsname, old.volumes, user);
  transaction.commit();
}

}  // namespace os360
