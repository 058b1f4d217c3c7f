#include "dm/access/vsam.h"

#include "dm/base/names.h"
#include "volumes/base/code_page.h"

namespace os360 {

Vsam::Vsam(Task& task, Dcb dcb)
    : AccessMethod(task, std::move(dcb), OpenMode::Input), cluster_(this->dcb().jfcb().cluster) {
  if (!cluster_)
    abend("013", Fault::Invalid, "{} was not found in a catalog as a VSAM cluster; name no volume in its DD",
          this->dcb().jfcb().dsname);
  cluster_->validate();
  cluster_->records().validate();
  System& system = task.system();
  system.passwords().requireForCluster(task.user(), cluster_->name, cluster_->readPasswords);
  for (const ComponentPart* part : cluster_->volumes()) static_cast<void>(system.disk(part->volume));
  const auto makeDeb = [this](Ucb& ucb, std::vector<Extent> extents) {
    return this->dcb().makeDeb(ucb, std::move(extents));
  };
  if (cluster_->base) alternate_ = std::make_unique<KeyedReader>(system, *cluster_, makeDeb);
  if (cluster_->records().kind == ClusterKind::KeySequenced) {
    keyed_ = std::make_unique<KeyedReader>(system, cluster_->records(), makeDeb);
  } else {
    addressed_ = std::make_unique<AddressedReader>(system, cluster_->records(), makeDeb);
  }
}

Vsam::~Vsam() { closeQuietly(); }

void Vsam::require(ClusterKind kind, std::string_view request) const {
  requireOpen();
  if (cluster_->kind != kind)
    fail(Fault::Invalid, "{} is of the kind {}, which has no {}", cluster_->name, clusterKindText(cluster_->kind),
         request);
}

std::optional<ByteView> Vsam::get() {
  requireOpen();
  const auto record = tellingErrors([this] {
    return alternate_ ? getThroughPath() : keyed_ ? keyed_->next() : addressed_->next();
  });
  if (!record) endOfData();
  return record;
}

std::optional<ByteView> Vsam::getThroughPath() {
  while (followed_ >= pointers_.count()) {
    const auto record = alternate_->next();
    if (!record) return std::nullopt;
    pointers_ = AlternateRecord(*record);
    followed_ = 0;
  }
  if (pointers_.pointsByKey() != (keyed_ != nullptr))
    fail(Fault::Corrupt, "the alternate index of {} has pointers of the wrong kind for its base", cluster_->name);
  const ByteView pointer = pointers_.pointer(followed_++);
  const auto record = keyed_ ? getByPrimeKey(pointer) : getByAddress(Rba{get32(pointer, 0)});
  if (!record)
    fail(Fault::Corrupt, "the alternate index of {} is out of date: its key {} leads to a record that {} lacks",
         cluster_->name, decodeName(alternate_->key(), NameKind::Key), cluster_->records().name);
  return record;
}

std::optional<ByteView> Vsam::getByPrimeKey(ByteView key) {
  keyed_->pointAt(key);
  const auto record = keyed_->next();
  return record && sameBytes(keyed_->key(), key) ? record : std::nullopt;
}

std::optional<ByteView> Vsam::getByAddress(Rba rba) {
  if (keyed_) return keyed_->pointAt(rba) ? keyed_->next() : std::nullopt;
  return addressed_->pointAt(rba) ? addressed_->next() : std::nullopt;
}

ByteView Vsam::key() const {
  require(ClusterKind::KeySequenced, "keys");
  return (alternate_ ? alternate_ : keyed_)->key();
}

SlotNumber Vsam::slot() const {
  require(ClusterKind::RelativeRecord, "slots");
  return addressed_->slot();
}

Rba Vsam::rba() const { return keyed_ ? keyed_->rba() : addressed_->rba(); }

void Vsam::pointAt(ByteView key) {
  require(ClusterKind::KeySequenced, "keys");
  if (key.size() > cluster_->keyLength)
    fail(Fault::Invalid, "the keys of {} have {} bytes, not {}", cluster_->name, cluster_->keyLength, key.size());
  pointers_ = {};
  tellingErrors([&] { (alternate_ ? alternate_ : keyed_)->pointAt(key); });
}

void Vsam::pointAt(SlotNumber slot) {
  require(ClusterKind::RelativeRecord, "slots");
  tellingErrors([&] { addressed_->pointAt(slot); });
}

std::optional<ByteView> Vsam::get(ByteView key) {
  Bytes whole = toBytes(key);
  whole.resize(std::max<std::size_t>(whole.size(), cluster_->keyLength), kEbcdicBlank);
  pointAt(whole);
  const auto record = tellingErrors([this] { return alternate_ ? getThroughPath() : keyed_->next(); });
  return record && sameBytes(this->key(), whole) ? record : std::nullopt;
}

std::optional<ByteView> Vsam::get(SlotNumber slot) {
  require(ClusterKind::RelativeRecord, "slots");
  return tellingErrors([&] { return addressed_->read(slot); });
}

std::optional<ByteView> Vsam::get(Rba rba) {
  requireOpen();
  if (alternate_) fail(Fault::Invalid, "{} is a path, which is read by key", cluster_->name);
  return tellingErrors([&] { return getByAddress(rba); });
}

Bytes Vsam::note() const {
  Bytes noted(sizeof(Rba));
  put32(noted, 0, addressed_ && !alternate_ ? offsetOf(rba()) : followed_);
  if (cluster_->kind == ClusterKind::KeySequenced) append(noted, key());
  return noted;
}

void Vsam::pointBehind(ByteView noted) {
  const bool keyed = cluster_->kind == ClusterKind::KeySequenced;
  const std::uint32_t number = get32(noted, 0);
  if (!(keyed ? get(noted.subspan(sizeof(Rba))) : get(Rba{number})))
    fail(Fault::Invalid, "{} has no record at the place that was noted", cluster_->name);
  if (alternate_) followed_ = number;
}

}  // namespace os360
