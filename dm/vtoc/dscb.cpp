#include "dm/vtoc/dscb.h"

#include "dm/base/names.h"
#include "dm/base/system_code.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kFormatAt = 44;
constexpr std::size_t kExtentSize = 10;
constexpr std::size_t kExtentsInFormat1 = 3;
constexpr std::size_t kExtentsInFormat3 = 13;
constexpr std::size_t kAreasInFormat5 = 26;
constexpr std::uint8_t kLargeDataSet = 0x08;

std::size_t format1Slot(std::size_t index) { return 105 + index * kExtentSize; }
/// Formats 3 and 5 hold a list that steps over the format byte.
std::size_t listSlot(std::size_t index, std::size_t size) {
  return 4 + index * size + (4 + index * size >= kFormatAt ? 1 : 0);
}

Dscb emptyList(std::uint8_t format) {
  Dscb dscb{};
  std::fill_n(dscb.begin(), 4, format);
  dscb[kFormatAt] = 0xF0U | format;
  return dscb;
}

Extent decodeExtent(const Dscb& dscb, std::size_t at) {
  return {static_cast<Extent::Type>(dscb[at]), Cchh::decode(dscb, at + 2), Cchh::decode(dscb, at + 6)};
}

void encodeExtent(Dscb& dscb, std::size_t at, const Extent& extent, std::size_t sequence) {
  if (decodeExtent(dscb, at) == extent) return;
  dscb[at] = static_cast<std::uint8_t>(extent.type);
  dscb[at + 1] = extent.type == Extent::Type::Unused ? 0 : narrow<std::uint8_t>(sequence);
  extent.first.encode(dscb, at + 2);
  extent.last.encode(dscb, at + 6);
}

void decodeExtents(DataSetLabel& label, std::span<const Dscb> chain) {
  std::vector<Extent> slots;
  for (std::size_t i = 0; i < kExtentsInFormat1; ++i) slots.push_back(decodeExtent(label.stored, format1Slot(i)));
  for (const Dscb& dscb : chain) {
    if (dscbFormat(dscb) == 2) label.format2 = dscb;
    for (std::size_t i = 0; dscbFormat(dscb) == 3 && i < kExtentsInFormat3; ++i)
      slots.push_back(decodeExtent(dscb, listSlot(i, kExtentSize)));
  }
  const std::size_t count = label.stored[59];
  for (const Extent& extent : slots) {
    if (extent.type == Extent::Type::UserLabels && label.extents.empty()) {
      label.userLabels = extent;
    } else if (extent.type != Extent::Type::Unused && label.extents.size() < count) {
      label.extents.push_back(extent);
    }
  }
  if (label.extents.size() < count)
    label.damage = fmt::format("its label counts {} extents and describes {}", count, label.extents.size());
}

constexpr std::size_t kSystemCodeAt = 62;

SystemCode systemCodeOf(const Dscb& dscb) {
  return dscbFormat(dscb) == 1 ? SystemCode::decode(slice(dscb, kSystemCodeAt, SystemCode::kLength)) : SystemCode();
}

}  // namespace

int dscbFormat(const Dscb& dscb) {
  if (dscb[kFormatAt] > 0xF0 && dscb[kFormatAt] <= 0xF9) return dscb[kFormatAt] & 0x0F;
  return allBytesAre(ByteView(dscb).first(kFormatAt + 1), 0) ? 0 : -1;
}

DataSetLabel DataSetLabel::decode(const Dscb& format1, std::span<const Dscb> chain) {
  DataSetLabel label;
  label.stored = format1;
  label.name = decodeName(slice(format1, 0, kDataSetNameLength), NameKind::DataSet);
  label.firstSerial = decodeName(slice(format1, 45, kSerialLength), NameKind::Simple);
  label.volumeSequence = get16(format1, 51);
  label.created = Date::decode(format1, 53);
  label.expires = Date::decode(format1, 56);
  label.changed = systemCodeOf(format1).changed;
  label.dsorg = (format1[83] & 0x08U) != 0 ? Dsorg::Vsam : static_cast<Dsorg>(get16(format1, 82) & 0xE200U);
  label.unmovable = (format1[82] & 0x01U) != 0;
  label.format = {Recfm{format1[84]}, get16(format1, 88), get16(format1, 86), format1[90]};
  label.optcd = format1[85];
  label.rkp = get16(format1, 91);
  label.lastVolume = (format1[93] & 0x80U) != 0;
  if ((format1[93] & 0x10U) != 0)
    label.protection = (format1[93] & 0x04U) != 0 ? Protection::Write : Protection::ReadWrite;
  label.secondaryUnit = static_cast<SpaceUnit>(format1[94] & 0xC0U);
  label.secondary = get24(format1, 95);
  label.lastBlock = Ttr::decode(format1, 98);
  if ((format1[61] & kLargeDataSet) != 0) label.lastBlock.track |= std::uint32_t{format1[104]} << 16U;
  label.trackBalance = get16(format1, 101);
  decodeExtents(label, chain);
  return label;
}

std::vector<Dscb> DataSetLabel::encode() const {
  Dscb first = stored;
  const DataSetLabel before = decode(stored, {});
  if (dscbFormat(first) != 1 || changed != before.changed)
    putBytes(first, kSystemCodeAt, SystemCode{systemCodeOf(stored).madeByUs, changed}.encode());
  putBytes(first, 0, encodeName(name, NameKind::DataSet, kDataSetNameLength).value());
  first[kFormatAt] = 0xF1;
  putBytes(first, 45,
           encodeName(firstSerial, NameKind::Simple, kSerialLength).value_or(Bytes(kSerialLength, kEbcdicBlank)));
  put16(first, 51, volumeSequence);
  created.encode(first, 53);
  expires.encode(first, 56);
  first[59] = narrow<std::uint8_t>(extents.size());
  if (dsorg == Dsorg::Partitioned) first[60] = 0;  // The bytes used in the last directory block: unknown.
  if (dsorg != before.dsorg || unmovable != before.unmovable)
    put16(first, 82, static_cast<unsigned>(dsorg) | (unmovable ? 0x0100U : 0U));
  first[84] = format.recfm.bits;
  first[85] = optcd;
  put16(first, 86, format.blksize);
  put16(first, 88, format.lrecl);
  first[90] = format.keylen;
  put16(first, 91, rkp);
  constexpr std::array<unsigned, 3> kProtectionBits{0x00, 0x14, 0x10};
  first[93] = narrow<std::uint8_t>((first[93] & 0x6BU) | (lastVolume ? 0x80U : 0U) |
                                   kProtectionBits.at(static_cast<std::size_t>(protection)));
  first[94] = (first[94] & 0x3FU) | static_cast<std::uint8_t>(secondaryUnit);
  put24(first, 95, secondary);
  lastBlock.encode(first, 98);
  if ((first[61] & kLargeDataSet) != 0) first[104] = narrow<std::uint8_t>(lastBlock.track >> 16U);
  put16(first, 101, trackBalance);

  std::vector<Extent> all = extents;
  if (userLabels) all.insert(all.begin(), *userLabels);
  for (std::size_t i = 0; i < kExtentsInFormat1; ++i)
    encodeExtent(first, format1Slot(i), i < all.size() ? all[i] : Extent{Extent::Type::Unused}, i);
  std::vector<Dscb> dscbs{first};
  if (format2) dscbs.push_back(*format2);
  for (std::size_t i = kExtentsInFormat1; i < all.size(); ++i) {
    const std::size_t slot = (i - kExtentsInFormat1) % kExtentsInFormat3;
    if (slot == 0) dscbs.push_back(emptyList(3));
    encodeExtent(dscbs.back(), listSlot(slot, kExtentSize), all[i], i);
  }
  return dscbs;
}

bool DataSetLabel::madeByOs360fs() const { return dscbFormat(stored) == 1 && systemCodeOf(stored).madeByUs; }

std::string_view DataSetLabel::unsupportedKind() const {
  if (dsorg == Dsorg::Vsam) return "VSAM";
  if ((stored[78] & 0x0AU) == 0x0A) return "HFS";
  if ((stored[78] & 0x08U) != 0) return "PDSE";
  if ((stored[78] & 0x04U) != 0) return "extended-format";
  return (stored[61] & 0x04U) != 0 ? "encrypted" : "";
}

void DataSetLabel::requireUsable() const {
  if (dsorg == Dsorg::Vsam)
    abend("213", Fault::Unsupported, "{} is space that belongs to VSAM; a cluster is read by its name in its catalog",
          name);
  if (!unsupportedKind().empty())
    abend("213", Fault::Unsupported, "{} is a {} data set, which only the system that made it can read", name,
          unsupportedKind());
  if (!damage.empty()) abend("213", Fault::Corrupt, "the label of {} is damaged: {}; run chkvol", name, damage);
}

void DataSetLabel::requireExpired() const {
  if (expires.isUnexpired()) {
    abend("713", Fault::NotPermitted,
          "{} is protected by its expiry date ({}); set its attribute user.expires to none first", name,
          expires.expiryText());
  }
}

DcbAttributes DataSetLabel::attributes() const {
  DcbAttributes given = DcbAttributes::of(format);
  if (dsorg != Dsorg::None) given.dsorg = dsorg;
  if (rkp != 0) given.rkp = rkp;
  if (optcd != 0) given.optcd = optcd;
  return given;
}

void DataSetLabel::setAttributes(const DcbAttributes& attributes) {
  DcbAttributes merged = attributes;
  merged.merge(this->attributes());
  dsorg = merged.dsorg.value_or(Dsorg::None);
  format = merged.format();
  rkp = merged.rkp.value_or(0);
  optcd = merged.optcd.value_or(0);
}

std::uint32_t DataSetLabel::secondaryTracks(const Geometry& geometry) const {
  if (secondaryUnit == SpaceUnit::Cylinders) return secondary * geometry.heads();
  if (secondaryUnit != SpaceUnit::Blocks) return secondary;
  return narrow<std::uint32_t>(
      divideUp(secondary, std::max(1U, geometry.model->recordsPerTrack(format.keylen, format.blksize))));
}

Format4 Format4::decode(const Dscb& dscb) {
  return {Cchhr::decode(dscb, 45), get16(dscb, 50), dscb[58], get16(dscb, 62), decodeExtent(dscb, 105)};
}

void Format4::encode(Dscb& dscb) const {
  lastFormat1.encode(dscb, 45);
  put16(dscb, 50, freeDscbs);
  dscb[58] = flags;
}

Dscb Format4::create(const Geometry& geometry, const Extent& extent) {
  const DiskModel& model = *geometry.model;
  const std::uint32_t primary = std::min<std::uint32_t>(geometry.cylinders, model.cylinders);
  Dscb dscb{};
  std::fill_n(dscb.begin(), kDscbKeyLength, 0x04);
  dscb[kFormatAt] = 0xF4;
  put16(dscb, 52, primary);
  put16(dscb, 56, std::uint64_t{geometry.cylinders - primary} * model.heads);
  dscb[59] = 1;
  put16(dscb, 62, geometry.cylinders);
  put16(dscb, 64, model.heads);
  put16(dscb, 66, model.trackLength);
  putBytes(dscb, 68, model.format4Constants);
  dscb[74] = narrow<std::uint8_t>(model.recordsPerTrack(kDscbKeyLength, dscb.size() - kDscbKeyLength));
  dscb[75] = narrow<std::uint8_t>(model.recordsPerTrack(8, 256));
  encodeExtent(dscb, 105, extent, 0);
  return dscb;
}

std::string_view Format4::reasonToLeaveAlone() const {
  if ((flags & 0x41U) != 0) return "its VTOC is indexed, and the index would go stale";
  if ((flags & 0x20U) != 0) return "its VTOC keeps free space in Format 7 labels";
  return (flags & 0x10U) != 0 ? "it is a DOS stacked pack" : "";
}

std::optional<std::vector<Dscb>> encodeFormat5(std::span<const TrackRange> areas, const Geometry& geometry) {
  std::vector<Dscb> dscbs(std::max<std::size_t>(1, divideUp(areas.size(), kAreasInFormat5)), emptyList(5));
  for (std::size_t i = 0; i < areas.size(); ++i) {
    if (areas[i].first > 0xFFFF) return std::nullopt;
    Dscb& dscb = dscbs[i / kAreasInFormat5];
    const std::size_t at = listSlot(i % kAreasInFormat5, 5);
    put16(dscb, at, areas[i].first);
    put16(dscb, at + 2, areas[i].count / geometry.heads());
    dscb[at + 4] = narrow<std::uint8_t>(areas[i].count % geometry.heads());
  }
  return dscbs;
}

std::vector<TrackRange> decodeFormat5(const Dscb& dscb, const Geometry& geometry) {
  std::vector<TrackRange> areas;
  for (std::size_t i = 0; i < kAreasInFormat5; ++i) {
    const std::size_t at = listSlot(i, 5);
    const TrackRange area{get16(dscb, at), get16(dscb, at + 2) * geometry.heads() + dscb[at + 4]};
    if (area.count > 0) areas.push_back(area);
  }
  return areas;
}

}  // namespace os360
