#include "catalog/vsam/catalog_record.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

using RecordType = CatalogRecord::Type;

constexpr std::size_t kNameAt = 49;
constexpr std::size_t kOwnerAt = 93;
constexpr std::size_t kDatedLength = 107;
/// The link to the continuation, and the count of pointers.
constexpr std::size_t kListHeadSize = 6;
constexpr std::uint8_t kPointsElsewhere = 0x80;
constexpr std::uint8_t kPointerDeleted = 0x40;
/// The catalog keeps no century. VSAM came in 1972.
constexpr unsigned kFirstYear = 70;

std::size_t leastFixedLength(RecordType type) {
  switch (type) {
    case RecordType::Extension:
    case RecordType::UpgradeSet:
      return kNameAt;
    case RecordType::Alias:
    case RecordType::UserCatalog:
      return kOwnerAt;
    case RecordType::NonVsam:
      return kDatedLength;
    case RecordType::Cluster:
    case RecordType::AlternateIndex:
    case RecordType::Path:
      return kDatedLength + 1;
    case RecordType::Group:
      return kDatedLength + 2;
    case RecordType::Data:
    case RecordType::Index:
      return 143;
    default:
      fail(Fault::Corrupt, "it is of the unknown type {:02X}", static_cast<unsigned>(type));
  }
}

/// Packed decimal, as yydddF.
std::uint32_t packedDate(Date date) {
  std::uint32_t packed = 0xF;
  for (std::uint32_t digits = date.year % 100U * 1000 + date.day, shift = 4; digits > 0; digits /= 10, shift += 4)
    packed |= digits % 10 << shift;
  return packed;
}

}  // namespace

Bytes trueNameKey(const std::string& name) {
  auto key = encodeName(name, NameKind::DataSet, kDataSetNameLength);
  if (!key) fail(Fault::Invalid, "'{}' cannot be a name in a catalog", name);
  return *std::move(key);
}

bool CatalogRecord::isOpaque() const {
  return type() == Type::Free || type() == Type::Control || type() == Type::Volume || type() == Type::VolumeExtension;
}

CatalogRecord CatalogRecord::decode(ByteView bytes, RecordNumber number) {
  CatalogRecord record{toBytes(bytes)};
  if (bytes.size() != kSize || bytes[0] != 0 || record.number() != number)
    fail(Fault::Corrupt, "it does not start with its own number");
  if (record.isOpaque()) return record;
  const ByteView used = slice(bytes, 0, get16(bytes, 45));
  std::size_t at = bytes[48];
  if (at < leastFixedLength(record.type())) fail(Fault::Corrupt, "its fixed part has only {} bytes", at);
  record.fixed = toBytes(slice(used, 0, at));
  for (std::size_t count = bytes[47]; count > 0; --count, at += 2 + record.fields.back().size())
    record.fields.push_back(toBytes(slice(used, at + 2, get16(used, at))));
  record.continuation = recordNumberAt(used, at);
  std::size_t count = get8(used, at + kListHeadSize - 1);
  for (at += kListHeadSize; count > 0; --count, at += kPointerSize) {
    const std::uint8_t flags = get8(used, at + 3);
    record.pointers.push_back({get24(used, at), SetType{lowBits<std::uint8_t>(flags % kPointerDeleted)},
                               get8(used, at + 4), (flags & kPointsElsewhere) != 0, (flags & kPointerDeleted) != 0});
  }
  record.sets = toBytes(used.subspan(at));
  for (const Pointer& pointer : record.pointers) {
    if (pointer.isLocal()) static_cast<void>(record.setOf(pointer));
  }
  return record;
}

std::size_t CatalogRecord::used() const {
  std::size_t size = fixed.size() + kListHeadSize + pointers.size() * kPointerSize + sets.size();
  for (const Bytes& field : fields) size += 2 + field.size();
  return size;
}

Bytes CatalogRecord::encode() const {
  if (isOpaque()) return fixed;
  Bytes bytes(kSize);
  putBytes(bytes, 0, fixed);
  put16(bytes, 45, used());
  bytes[47] = narrow<std::uint8_t>(fields.size());
  bytes[48] = narrow<std::uint8_t>(fixed.size());
  std::size_t at = fixed.size();
  for (const Bytes& field : fields) {
    put16(bytes, at, field.size());
    putBytes(bytes, at + 2, field);
    at += 2 + field.size();
  }
  putRecordNumber(bytes, at, continuation);
  putNumber(bytes, at + kListHeadSize - 1, 1, pointers.size());
  at += kListHeadSize;
  for (const Pointer& pointer : pointers) {
    put24(bytes, at, pointer.place);
    putNumber(bytes, at + 3, 1,
              static_cast<unsigned>(pointer.type) | (pointer.elsewhere ? kPointsElsewhere : 0U) |
                  (pointer.deleted ? kPointerDeleted : 0U));
    putNumber(bytes, at + 4, 1, pointer.sequence);
    at += kPointerSize;
  }
  putBytes(bytes, at, sets);
  return bytes;
}

CatalogRecord CatalogRecord::create(Type type, RecordNumber number, const std::string& name, Date created) {
  CatalogRecord record{Bytes(leastFixedLength(type))};
  putRecordNumber(record.fixed, 1, number);
  record.fixed[4] = 1;
  record.fixed[44] = static_cast<std::uint8_t>(type);
  if (record.hasName()) record.setName(name);
  if (record.fixed.size() < kDatedLength) return record;
  putNumber(record.fixed, kOwnerAt, 8, UINT64_MAX);
  put24(record.fixed, 101, packedDate(created));
  put24(record.fixed, 104, packedDate({}));
  return record;
}

CatalogRecord CatalogRecord::freed(RecordNumber nextFree) const {
  CatalogRecord record{Bytes(kSize)};
  putBytes(record.fixed, 0, slice(fixed, 0, 5));
  record.fixed[44] = static_cast<std::uint8_t>(Type::Free);
  putRecordNumber(record.fixed, 45, nextFree);
  return record;
}

bool CatalogRecord::hasName() const { return !isOpaque() && leastFixedLength(type()) > kNameAt; }

std::string CatalogRecord::name() const {
  return decodeName(slice(fixed, kNameAt, kDataSetNameLength), NameKind::DataSet);
}

void CatalogRecord::setName(const std::string& name) { putBytes(fixed, kNameAt, trueNameKey(name)); }

Date CatalogRecord::dateAt(std::size_t offset) const {
  if (isOpaque() || leastFixedLength(type()) < kDatedLength) return {};
  unsigned digits = 0;
  for (unsigned shift = 20; shift > 0; shift -= 4)
    digits = digits * 10 + std::min(get24(fixed, offset) >> shift & 0xFU, 9U);
  const unsigned year = digits / 1000;
  if (digits % 1000 == 0) return {};
  return {narrow<std::uint16_t>(year + (year < kFirstYear ? 2000 : 1900)),
          narrow<std::uint16_t>(std::min(digits % 1000, 366U))};
}

ByteView CatalogRecord::setOf(const Pointer& pointer) const {
  std::size_t length = get8(sets, pointer.place + 1);
  if (length < 2) fail(Fault::Corrupt, "one of its sets of fields has no length");
  for (std::size_t count = get8(sets, pointer.place); count > 0; --count)
    length += 2 + std::size_t{get16(sets, pointer.place + length)};
  return slice(sets, pointer.place, length);
}

void CatalogRecord::put(Pointer pointer, ByteView set) {
  if (!set.empty()) pointer.place = narrow<std::uint32_t>(sets.size());
  append(sets, set);
  const auto order = [](const Pointer& each) { return std::pair(each.type, each.sequence); };
  const auto place = std::ranges::find_if(pointers, [&](const Pointer& each) { return order(each) >= order(pointer); });
  if (place != pointers.end() && order(*place) == order(pointer)) {
    *place = pointer;
  } else {
    pointers.insert(place, pointer);
  }
}

void CatalogRecord::drop(std::size_t pointerIndex) {
  const Pointer old = pointers.at(pointerIndex);
  const auto length = narrow<std::uint32_t>(old.isLocal() ? setOf(old).size() : 0);
  pointers[pointerIndex] = {.type = old.type, .sequence = old.sequence, .deleted = true};
  if (length == 0) return;
  sets.erase(sets.begin() + old.place, sets.begin() + old.place + length);
  for (Pointer& pointer : pointers) {
    if (pointer.isLocal() && pointer.place > old.place) pointer.place -= length;
  }
}

}  // namespace os360
