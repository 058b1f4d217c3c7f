#include "catalog/vsam/vsam_entry.h"

#include <set>

#include "catalog/vsam/cluster_records.h"
#include "catalog/vsam/generation_numbers.h"

namespace os360 {

namespace {

VsamEntry::Kind kindOfRecord(const CatalogRecord& record, const std::string& name) {
  using Type = CatalogRecord::Type;
  using Kind = VsamEntry::Kind;
  if (!record.hasName() || record.name() != name)
    fail(Fault::Corrupt, "its name leads to record {}, which is not its own", numeral(record.number()));
  constexpr std::pair<Type, Kind> kKinds[]{{Type::NonVsam, Kind::DataSet}, {Type::Group, Kind::Group},
                                           {Type::Alias, Kind::Alias},     {Type::UserCatalog, Kind::UserCatalog},
                                           {Type::Cluster, Kind::Cluster}, {Type::AlternateIndex, Kind::AlternateIndex},
                                           {Type::Path, Kind::Path}};
  const auto* found = std::ranges::find(kKinds, record.type(), &std::pair<Type, Kind>::first);
  return found != std::end(kKinds) ? found->second : Kind::Component;
}

// One generation whose record is damaged leaves the others their relative numbers.
void readGenerations(const ReadRecord& read, const CatalogRecord& record, VsamEntry& entry) {
  const GenerationNumbers numbers(record);
  entry.rule = numbers.rule();
  const std::vector<Association> associations = associationsOf(read, record);
  for (const std::uint16_t number : numbers.oldestFirst()) {
    std::string name = GenerationName{entry.name, number}.text();
    try {
      const auto link = std::ranges::find(associations, number, &Association::generation);
      if (link != associations.end()) name = follow(read, *link).name();
    } catch (const Error& error) {
      if (error.fault() != Fault::Corrupt) throw;
    }
    entry.generations.insert(entry.generations.begin(), name);
  }
}

void readLinks(CatalogCluster& file, const CatalogRecord& record, VsamEntry& entry) {
  using Kind = VsamEntry::Kind;
  const ReadRecord& read = file.reader();
  if (entry.kind == Kind::Group) return readGenerations(read, record, entry);
  if (entry.kind == Kind::Alias) {
    entry.owner = follow(read, AliasLinks::of(read, record).owner).name();
  } else if (entry.holdsRecords()) {
    entry.cluster = std::make_shared<const ClusterDefinition>(defineCluster(read, record, file.volume()));
    for (const ComponentPart* part : entry.cluster->volumes())
      entry.volumes.push_back({part->deviceType, part->volume});
  } else {
    for (const Bytes& set : setsOf(read, record, CatalogRecord::SetType::Volume))
      entry.volumes.push_back(decodeVolumeSet(set));
    for (const Association& association : associationsOf(read, record)) {
      if (association.type == CatalogRecord::Type::Group) entry.owner = follow(read, association).name();
    }
    for (const CatalogRecord& alias : aliasRecordsOf(read, record)) entry.aliases.push_back(alias.name());
  }
}

}  // namespace

AliasLinks AliasLinks::of(const ReadRecord& read, const CatalogRecord& alias) {
  using Type = CatalogRecord::Type;
  const std::vector<Association> links = associationsOf(read, alias);
  if (links.size() != 3 || (links[0].type != Type::NonVsam && links[0].type != Type::UserCatalog) ||
      links[1].type != Type::Alias || links[2].type != Type::Alias)
    fail(Fault::Corrupt, "the alias {} lacks its links", alias.name());
  return {links[0], links[1], links[2]};
}

void AliasLinks::storeIn(CatalogRecord& alias) const {
  alias.pointers = {CatalogRecord::Pointer::dummy()};
  alias.sets.clear();
  std::uint8_t sequence = 0;
  for (const Association& link : {owner, next, previous})
    alias.put({.type = CatalogRecord::SetType::Association, .sequence = ++sequence}, link.encode());
}

std::vector<CatalogRecord> aliasRecordsOf(const ReadRecord& read, const CatalogRecord& owner) {
  const std::vector<Association> associations = associationsOf(read, owner);
  const auto first = std::ranges::find(associations, CatalogRecord::Type::Alias, &Association::type);
  std::vector<CatalogRecord> aliases;
  std::set<RecordNumber> seen;
  for (Association link = first != associations.end() ? *first : Association(); link.record != RecordNumber{};) {
    if (!seen.insert(link.record).second) fail(Fault::Corrupt, "its aliases lead in a circle");
    const AliasLinks links = AliasLinks::of(read, aliases.emplace_back(follow(read, link)));
    if (links.owner.record != owner.number())
      fail(Fault::Corrupt, "its alias {} stands for another", aliases.back().name());
    link = links.next;
  }
  return aliases;
}

VsamEntry VsamEntry::read(CatalogCluster& file, const std::string& name, RecordNumber number) {
  VsamEntry entry{.name = name, .catalog = file.layout().cluster.name};
  try {
    const CatalogRecord record = file.record(number);
    entry.kind = kindOfRecord(record, name);
    entry.created = record.created();
    entry.expires = record.expires();
    readLinks(file, record, entry);
  } catch (const Error& error) {
    if (error.fault() == Fault::Unsupported) entry.trouble = error;
    if (error.fault() == Fault::Corrupt)
      entry.trouble = error.within(fmt::format("the entry of {} in the catalog {} is damaged", name, entry.catalog));
    if (!entry.trouble) throw;
  }
  return entry;
}

VsamEntry::Kind VsamEntry::kindOf(CatalogCluster& file, const std::string& name, RecordNumber number) {
  try {
    return kindOfRecord(file.record(number), name);
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt) throw;
    return Kind::DataSet;
  }
}

}  // namespace os360
