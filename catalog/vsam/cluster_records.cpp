#include "catalog/vsam/cluster_records.h"

#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

using SetType = CatalogRecord::SetType;

constexpr std::size_t kVsamExtentSize = 20;
constexpr std::size_t kPasswordSize = 8;
/// Master, control, update and read, in that order.
constexpr std::size_t kPasswordLevels = 4;

// The flags of the statistics block.
constexpr std::uint8_t kKeySequencedFlag = 0x80;
constexpr std::uint8_t kImbedFlag = 0x20;
constexpr std::uint8_t kReplicateFlag = 0x10;
constexpr std::uint8_t kRelativeRecordFlag = 0x02;

/// A component's record, and its statistics block.
struct ComponentRecords {
  CatalogRecord record;
  Bytes statistics;

  ComponentRecords(const ReadRecord& read, const Association& association) : record(follow(read, association)) {
    const std::vector<Bytes> sets = setsOf(read, record, SetType::Statistics);
    if (sets.empty()) fail(Fault::Corrupt, "its component {} has no statistics block", record.name());
    statistics = toBytes(ByteView(sets.front()).subspan(2));
  }
  [[nodiscard]] bool has(std::uint8_t flag) const { return (get8(statistics, 1) & flag) != 0; }
};

ComponentPart decodePart(ByteView set, const DiskVolume& home) {
  const CatalogedVolume volume = decodeVolumeSet(set);
  ComponentPart part{volume.serial == home.serial() ? home.name() : volume.serial,
                     volume.deviceType,
                     get32(set, 28),
                     get16(set, 32),
                     get16(set, 34),
                     (get8(set, 36) & 0x80U) != 0};
  std::size_t at = get8(set, 1);
  const auto nextField = [&] {
    const ByteView field = slice(set, at + 2, get16(set, at));
    at += 2 + field.size();
    return field;
  };
  part.lowKey = toBytes(nextField());
  nextField();
  const ByteView extents = nextField();
  for (std::size_t index = 0; index < get8(set, 15); ++index) {
    const ByteView extent = slice(extents, index * kVsamExtentSize, kVsamExtentSize);
    part.extents.push_back({{Extent::Type::Data, Cchh::decode(extent, 2), Cchh::decode(extent, 6)},
                            Rba{get32(extent, 12)},
                            Rba{get32(extent, 16)}});
  }
  return part;
}

ComponentDefinition defineComponent(const ReadRecord& read, const ComponentRecords& component, const DiskVolume& home) {
  const bool isIndex = component.record.type() == CatalogRecord::Type::Index;
  ComponentDefinition definition{component.record.name(),
                                 get32(component.statistics, 20),
                                 get16(component.statistics, 12),
                                 !isIndex && component.has(kKeySequencedFlag) && component.has(kImbedFlag),
                                 isIndex && component.has(kReplicateFlag),
                                 Rba{get32(component.record.fixed, 121)}};
  for (const Bytes& set : setsOf(read, component.record, SetType::Volume))
    definition.parts.push_back(decodePart(set, home));
  return definition;
}

/// By level; one that is not set is empty.
std::vector<Bytes> passwordsOf(const ReadRecord& read, const CatalogRecord& record) {
  std::vector<Bytes> passwords(kPasswordLevels);
  for (const Bytes& set : setsOf(read, record, SetType::Passwords)) {
    for (std::size_t level = 0; level < kPasswordLevels; ++level) {
      const ByteView password = slice(set, 2 + level * kPasswordSize, kPasswordSize);
      if (!allBytesAre(password, kEbcdicBlank) && !allBytesAre(password, 0)) passwords[level] = toBytes(password);
    }
  }
  return passwords;
}

std::vector<Bytes> readPasswordsOf(const ReadRecord& read, const CatalogRecord& record) {
  std::vector<Bytes> passwords = passwordsOf(read, record);
  if (passwords.back().empty()) return {};
  std::erase(passwords, Bytes());
  return passwords;
}

const Association& firstOfType(const std::vector<Association>& associations, CatalogRecord::Type type) {
  const auto found = std::ranges::find(associations, type, &Association::type);
  if (found == associations.end()) fail(Fault::Corrupt, "its entry lacks the link to a component or to its base");
  return *found;
}

ClusterDefinition defineFromComponents(const ReadRecord& read, const CatalogRecord& record, const DiskVolume& home) {
  if (record.type() == CatalogRecord::Type::Cluster && (record.fixed[107] & 0x03U) != 0)
    fail(Fault::Unsupported, "it is a page or swap space, which holds no records");
  const std::vector<Association> associations = associationsOf(read, record);
  const ComponentRecords data(read, firstOfType(associations, CatalogRecord::Type::Data));
  ClusterDefinition cluster{.name = record.name(),
                            .data = defineComponent(read, data, home),
                            .longestRecord = get32(data.statistics, 24),
                            .recordsAtClose = get32(data.statistics, 60),
                            .leftOpen = (data.record.fixed[109] & 0x80U) != 0,
                            .readPasswords = readPasswordsOf(read, record)};
  if (data.has(kKeySequencedFlag)) {
    const ComponentRecords index(read, firstOfType(associations, CatalogRecord::Type::Index));
    cluster.kind = ClusterKind::KeySequenced;
    cluster.index = defineComponent(read, index, home);
    cluster.keyOffset = get16(data.statistics, 6);
    cluster.keyLength = get16(data.statistics, 8);
    cluster.offsetInBase = get16(data.statistics, 4);
    cluster.topIndexRecord = Rba{get32(index.statistics, 28)};
    cluster.firstSequenceSetRecord = Rba{get32(index.statistics, 32)};
    cluster.entriesPerSection = get16(index.statistics, 4);
  } else if (data.has(kRelativeRecordFlag)) {
    cluster.kind = ClusterKind::RelativeRecord;
    cluster.slotsPerInterval = get32(data.statistics, 28);
  }
  cluster.recoverable = (data.record.fixed[107] & 0x08U) != 0;
  cluster.validate();
  return cluster;
}

}  // namespace

ClusterDefinition defineCluster(const ReadRecord& read, const CatalogRecord& record, const DiskVolume& home) {
  using Type = CatalogRecord::Type;
  if (record.type() != Type::Path) return defineFromComponents(read, record, home);
  const std::vector<Association> associations = associationsOf(read, record);
  const bool direct = std::ranges::count(associations, Type::AlternateIndex, &Association::type) == 0;
  const CatalogRecord target = follow(read, firstOfType(associations, direct ? Type::Cluster : Type::AlternateIndex));
  ClusterDefinition path = defineFromComponents(read, target, home);
  if (!direct)
    path.base = std::make_shared<const ClusterDefinition>(
        defineFromComponents(read, follow(read, firstOfType(associationsOf(read, target), Type::Cluster)), home));
  path.name = record.name();
  // A path without a password of its own must not be a way round that of its base.
  const std::vector<Bytes> own = readPasswordsOf(read, record);
  path.readPasswords = own.empty() ? path.records().readPasswords : own;
  path.validate();
  return path;
}

bool hasPasswords(const ReadRecord& read, const CatalogRecord& record) {
  return !std::ranges::all_of(passwordsOf(read, record), &Bytes::empty);
}

}  // namespace os360
