#include "catalog/vsam/field_sets.h"

#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// Sequence numbers have one byte, and an extension holds at least one pointer.
constexpr std::size_t kMostExtensions = 255;
constexpr std::size_t kAssociationSize = 6;
constexpr std::size_t kGenerationDigits = 4;
constexpr std::size_t kNonVsamVolumeSetSize = 18;

CatalogRecord readExtension(const ReadRecord& read, RecordNumber number) {
  return follow(read, {CatalogRecord::Type::Extension, number});
}

}  // namespace

CatalogRecord follow(const ReadRecord& read, const Association& association) {
  CatalogRecord record = read(association.record);
  const auto letter = [](CatalogRecord::Type type) {
    return decodeName(std::array{static_cast<std::uint8_t>(type)}, NameKind::Simple);
  };
  if (record.type() != association.type)
    fail(Fault::Corrupt, "it refers to record {} as one of type {}, and that is of type {}",
         numeral(association.record), letter(association.type), letter(record.type()));
  return record;
}

std::vector<CatalogRecord> recordsWithPointers(const ReadRecord& read, const CatalogRecord& record) {
  std::vector<CatalogRecord> chain{record};
  while (chain.back().continuation != RecordNumber{}) {
    const RecordNumber next = chain.back().continuation;
    if (chain.size() > kMostExtensions || std::ranges::count(chain, next, &CatalogRecord::number) > 0)
      fail(Fault::Corrupt, "its extension records lead in a circle");
    chain.push_back(readExtension(read, next));
  }
  return chain;
}

std::pair<CatalogRecord, std::size_t> holderOfSet(const ReadRecord& read, const CatalogRecord::Pointer& pointer) {
  CatalogRecord holder = readExtension(read, RecordNumber{pointer.place});
  const auto found = std::ranges::find_if(holder.pointers, [&pointer](const CatalogRecord::Pointer& each) {
    return each.isLocal() && each.type == pointer.type && each.sequence == pointer.sequence;
  });
  if (found == holder.pointers.end())
    fail(Fault::Corrupt, "its extension record {} lacks a set of fields", pointer.place);
  const auto index = narrow<std::size_t>(found - holder.pointers.begin());
  return {std::move(holder), index};
}

Bytes setAt(const ReadRecord& read, const CatalogRecord& record, const CatalogRecord::Pointer& pointer) {
  if (!pointer.elsewhere) return toBytes(record.setOf(pointer));
  const auto [holder, index] = holderOfSet(read, pointer);
  return toBytes(holder.setOf(holder.pointers[index]));
}

std::vector<Bytes> setsOf(const ReadRecord& read, const CatalogRecord& record, CatalogRecord::SetType type) {
  std::vector<Bytes> sets;
  for (const CatalogRecord& each : recordsWithPointers(read, record)) {
    for (const CatalogRecord::Pointer& pointer : each.pointers) {
      if (pointer.deleted || pointer.type != type) continue;
      if (sets.size() == UINT8_MAX + 1) fail(Fault::Corrupt, "it has more sets of fields than can be numbered");
      sets.push_back(setAt(read, each, pointer));
    }
  }
  return sets;
}

std::vector<RecordNumber> extensionsOf(const ReadRecord& read, const CatalogRecord& record) {
  std::vector<RecordNumber> found;
  const auto add = [&](RecordNumber number) {
    if (number == RecordNumber{} || std::ranges::count(found, number) > 0) return;
    if (found.size() > 2 * kMostExtensions) fail(Fault::Corrupt, "it has too many extension records");
    found.push_back(readExtension(read, number).number());
  };
  for (const CatalogRecord& each : recordsWithPointers(read, record)) {
    for (const CatalogRecord::Pointer& pointer : each.pointers) {
      if (pointer.elsewhere && (!pointer.deleted || pointer.type == CatalogRecord::SetType::None))
        add(RecordNumber{pointer.place});
    }
    add(each.continuation);
  }
  return found;
}

Association Association::decode(ByteView set) {
  Association association{CatalogRecord::Type{get8(set, 2)}, recordNumberAt(set, 3)};
  const bool ofGroup =
      association.type == CatalogRecord::Type::NonVsam || association.type == CatalogRecord::Type::Group;
  if (!ofGroup || set.size() < kAssociationSize + kGenerationDigits) return association;
  const auto number = parseNumber(decodeName(set.subspan(kAssociationSize, kGenerationDigits), NameKind::Simple));
  if (!number) fail(Fault::Corrupt, "the number of a generation is not digits");
  association.generation = narrow<std::uint16_t>(*number);
  return association;
}

Bytes Association::encode() const {
  Bytes set(kAssociationSize);
  set[2] = static_cast<std::uint8_t>(type);
  putRecordNumber(set, 3, record);
  if (generation) append(set, ebcdicField(fmt::format("{:04}", *generation), kGenerationDigits));
  set[1] = narrow<std::uint8_t>(set.size());
  return set;
}

std::vector<Association> associationsOf(const ReadRecord& read, const CatalogRecord& record) {
  std::vector<Association> associations;
  for (const Bytes& set : setsOf(read, record, CatalogRecord::SetType::Association))
    associations.push_back(Association::decode(set));
  return associations;
}

CatalogedVolume decodeVolumeSet(ByteView set) {
  return {get32(set, 2), decodeName(slice(set, 6, kSerialLength), NameKind::Simple), get16(set, 12)};
}

// The address of the data set's label ends it. That is only a hint, and is left as zeros.
Bytes encodeVolumeSet(const CatalogedVolume& volume) {
  constexpr std::uint8_t kInUse = 0x80;
  const auto serial = encodeName(volume.serial, NameKind::Simple, kSerialLength);
  if (!serial) fail(Fault::Invalid, "'{}' is not a volume serial", volume.serial);
  Bytes set(kNonVsamVolumeSetSize);
  set[1] = kNonVsamVolumeSetSize;
  put32(set, 2, volume.deviceType);
  putBytes(set, 6, *serial);
  put16(set, 12, volume.sequence);
  set[14] = kInUse;
  return set;
}

}  // namespace os360
