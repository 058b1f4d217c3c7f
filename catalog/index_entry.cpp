#include "catalog/index_entry.h"

#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kVolumeControlBody = 10;
constexpr std::size_t kIndexControlBody = 6;
constexpr std::size_t kVolumeBlocksBody = 2;
constexpr std::size_t kGenerationIndexBody = 4;
constexpr std::size_t kAliasBody = 8;
constexpr std::size_t kControlVolumeBody = 10;
constexpr std::size_t kOldControlVolumeBody = 6;
constexpr std::size_t kVolumeCountSize = 2;

constexpr std::uint8_t kEmptyFlag = 0x01;
constexpr std::uint8_t kDeleteFlag = 0x02;
constexpr std::uint8_t kNoneFree = 0xFF;

std::string decodeSerial(ByteView bytes, std::size_t offset) {
  return decodeName(slice(bytes, offset, kSerialLength), NameKind::Simple);
}

void encodeUnit(const CatalogedVolume& volume, MutableBytes bytes, std::size_t offset) {
  const auto serial = encodeName(volume.serial, NameKind::Simple, kSerialLength);
  if (!serial)
    fail(Fault::Invalid, "'{}' is not a volume serial of 1 to 6 characters, so it cannot be catalogued", volume.serial);
  put32(bytes, offset, volume.deviceType);
  putBytes(bytes, offset + 4, *serial);
}

}  // namespace

IndexEntry IndexEntry::decode(ByteView block, std::size_t offset) {
  return {Name8::decode(block, offset), Ttr::decode(block, offset + 8),
          toBytes(slice(block, offset + kHeadSize, std::size_t{2} * get8(block, offset + 11)))};
}

void IndexEntry::encode(MutableBytes block, std::size_t offset) const {
  putBytes(block, offset, name.bytes);
  ttr.encode(block, offset + 8);
  putNumber(block, offset + 11, 1, body.size() / 2);
  putBytes(block, offset + kHeadSize, body);
}

IndexEntry::Type IndexEntry::type() const {
  if (name == kControlName) return Type::Control;
  switch (body.size()) {
    case 0:
      return Type::Index;
    case kVolumeBlocksBody:
      return Type::VolumeBlocks;
    case kGenerationIndexBody:
      return Type::GenerationIndex;
    case kOldControlVolumeBody:
    case kControlVolumeBody:
      return Type::ControlVolume;
    case kAliasBody:
      return Type::Alias;
    default:
      return body.size() % kVolumeFieldSize == kVolumeCountSize && body.size() / kVolumeFieldSize <= kMostVolumes
                 ? Type::DataSet
                 : Type::Unknown;
  }
}

IndexEntry IndexEntry::volumeControl(Ttr only, Ttr lastBlock, Ttr firstFree) {
  IndexEntry entry{kControlName, only, Bytes(kVolumeControlBody)};
  entry.setSpace(lastBlock, firstFree);
  return entry;
}

bool IndexEntry::isVolumeControl() const { return name == kControlName && body.size() == kVolumeControlBody; }
Ttr IndexEntry::lastBlockOfCatalog() const { return Ttr::decode(body, 0); }

std::optional<Ttr> IndexEntry::firstFree() const {
  if (get8(body, 4) == kNoneFree) return std::nullopt;
  return Ttr::decode(body, 4);
}

void IndexEntry::setSpace(Ttr lastBlock, std::optional<Ttr> firstFree) {
  lastBlock.encode(body, 0);
  if (firstFree) {
    firstFree->encode(body, 4);
  } else {
    putNumber(body, 4, 1, kNoneFree);
  }
}

IndexEntry IndexEntry::indexControl(Ttr only) {
  IndexEntry entry{kControlName, only, Bytes(kIndexControlBody)};
  only.encode(entry.body, 0);
  return entry;
}

bool IndexEntry::isIndexControl() const { return name == kControlName && body.size() == kIndexControlBody; }
Ttr IndexEntry::firstBlock() const { return Ttr::decode(body, 0); }
std::uint8_t IndexEntry::aliases() const { return get8(body, 3); }
void IndexEntry::setAliases(std::size_t count) { putNumber(body, 3, 1, count); }

IndexEntry IndexEntry::dataSet(Name8 name, std::span<const CatalogedVolume> volumes) {
  IndexEntry entry{name, {}, Bytes(kVolumeCountSize + volumes.size() * kVolumeFieldSize)};
  put16(entry.body, 0, volumes.size());
  for (std::size_t i = 0; i < volumes.size(); ++i)
    encodeVolumeField(volumes[i], entry.body, kVolumeCountSize + i * kVolumeFieldSize);
  return entry;
}

IndexEntry IndexEntry::volumeBlocks(Name8 name, Ttr first) { return {name, first, Bytes(kVolumeBlocksBody)}; }

std::vector<CatalogedVolume> IndexEntry::volumes() const {
  const std::size_t count = body.size() / kVolumeFieldSize;
  if (get16(body, 0) != count) fail(Fault::Corrupt, "its entry counts {} volumes but holds {}", get16(body, 0), count);
  std::vector<CatalogedVolume> all;
  all.reserve(count);
  for (std::size_t i = 0; i < count; ++i)
    all.push_back(decodeVolumeField(body, kVolumeCountSize + i * kVolumeFieldSize));
  return all;
}

IndexEntry IndexEntry::generationIndex(Name8 name, Ttr first, GenerationRule rule) {
  return {name,
          first,
          {narrow<std::uint8_t>((rule.empty ? kEmptyFlag : 0U) | (rule.scratch ? kDeleteFlag : 0U)), rule.limit, 0, 0}};
}

GenerationRule IndexEntry::rule() const {
  return {get8(body, 1), (get8(body, 0) & kEmptyFlag) != 0, (get8(body, 0) & kDeleteFlag) != 0};
}
std::uint16_t IndexEntry::generations() const { return get16(body, 2); }
void IndexEntry::setGenerations(std::size_t count) { put16(body, 2, count); }

IndexEntry IndexEntry::alias(Name8 name, const IndexEntry& index) {
  return {name, index.ttr, toBytes(index.name.bytes)};
}
Name8 IndexEntry::trueName() const { return Name8::decode(body); }

IndexEntry IndexEntry::controlVolume(Name8 name, const CatalogedVolume& volume) {
  IndexEntry entry{name, {}, Bytes(kControlVolumeBody)};
  encodeUnit(volume, entry.body, 0);
  return entry;
}

CatalogedVolume IndexEntry::controlVolume() const {
  if (body.size() == kOldControlVolumeBody) return {0, decodeSerial(body, 0)};
  return {get32(body, 0), decodeSerial(body, 4)};
}

CatalogedVolume decodeVolumeField(ByteView bytes, std::size_t offset) {
  return {get32(bytes, offset), decodeSerial(bytes, offset + 4), get16(bytes, offset + 10)};
}

void encodeVolumeField(const CatalogedVolume& volume, MutableBytes bytes, std::size_t offset) {
  encodeUnit(volume, bytes, offset);
  put16(bytes, offset + 10, volume.sequence);
}

Name8 flipGeneration(Name8 name) {
  for (std::size_t i = 1; i <= 4; ++i) name.bytes[i] ^= 0xFFU;
  return name;
}

std::optional<int> generationNumber(Name8 stored) {
  std::string shape = flipGeneration(stored).text();
  const std::string text = shape;
  std::replace_if(
      shape.begin(), shape.end(), [](char c) { return c >= '0' && c <= '9'; }, '0');
  if (shape != "G0000V00") return std::nullopt;
  return std::stoi(text.substr(1, 4));
}

}  // namespace os360
