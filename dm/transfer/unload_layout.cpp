#include "dm/transfer/unload_layout.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::uint32_t kSignature = 0xCA6D0F;
constexpr std::size_t kHeaderSize = 52;
constexpr std::size_t kLongestHeader = 64;
constexpr std::size_t kExtentsSize = 276;
constexpr std::size_t kSlotSize = 16;
constexpr std::size_t kExtentSlots = 16;

/// A disk as IEBCOPY describes it.
struct UnloadDevice {
  std::string_view model;
  std::array<std::uint32_t, 5> description;
};
constexpr std::array<UnloadDevice, 3> kDevices{
    {{"3330", {0x30502009, 0x000032E6, 0x019B0013, 0x336DBFBF, 0x38000200}},
     {"3350", {0x3070200B, 0x00004A7D, 0x0230001E, 0x4B36010B, 0x52080200}},
     {"3390", {0x3030200F, 0x00007FF8, 0x0459000F, 0xE5A20000, 0x00100000}}}};

}  // namespace

bool UnloadHeader::recognises(ByteView record) {
  return record.size() >= kHeaderSize && record.size() <= kLongestHeader && get24(record, 1) == kSignature;
}

UnloadHeader UnloadHeader::decode(ByteView record) {
  if (!recognises(record)) fail(Fault::Corrupt, "it does not start as a library unloaded by IEBCOPY does");
  if (const unsigned form = record[0] >> 6U; form != 0) {
    fail(Fault::Unsupported, "the unload is {}",
         form == 1 ? "in PDSE format, which only z/OS can load"
                   : "marked incomplete or of an unknown format; unload it again");
  }
  return {{{get8(record, 10)}, get16(record, 8), get16(record, 6), get8(record, 11)},
          get16(record, 14),
          get16(record, 26),
          std::max<std::uint16_t>(get16(record, 36), 2)};
}

Bytes UnloadHeader::encode(const DiskModel& model) const {
  Bytes record(kHeaderSize);
  put24(record, 1, kSignature);
  put16(record, 4, static_cast<std::uint16_t>(Dsorg::Partitioned));
  put16(record, 6, format.blksize);
  put16(record, 8, format.lrecl);
  record[10] = format.recfm.bits;
  record[11] = format.keylen;
  put16(record, 14, unloadBlksize);
  for (const UnloadDevice& device : kDevices) {
    for (std::size_t i = 0; device.model == model.type() && i < device.description.size(); ++i)
      put32(record, 16 + 4 * i, device.description[i]);
  }
  return record;
}

std::vector<const DiskModel*> unloadDevices() {
  std::vector<const DiskModel*> models;
  models.reserve(kDevices.size());
  for (const UnloadDevice& device : kDevices) models.push_back(findDiskModel(device.model));
  return models;
}

UnloadExtents UnloadExtents::decode(ByteView record) {
  UnloadExtents extents;
  for (std::size_t slot = 1; slot <= std::min<std::size_t>(get8(record, 0), kExtentSlots); ++slot) {
    const ByteView run = slice(record, slot * kSlotSize, kSlotSize);
    extents.runs.push_back({Cchh::decode(run, 6), Cchh::decode(run, 10), get16(run, 14)});
  }
  return extents;
}

Bytes UnloadExtents::encode() const {
  Bytes record(kExtentsSize);
  record[0] = narrow<std::uint8_t>(runs.size());
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const MutableBytes run = checkedPart(MutableBytes(record), (i + 1) * kSlotSize, kSlotSize);
    runs[i].first.encode(run, 6);
    runs[i].last.encode(run, 10);
    put16(run, 14, runs[i].tracks);
  }
  return record;
}

std::optional<Ttr> UnloadExtents::ttrOf(std::size_t extent, Cchhr address, std::uint16_t heads) const {
  if (extent >= runs.size()) return std::nullopt;
  const Cchh first = runs[extent].first;
  std::int64_t track = std::int64_t{address.track.cylinder - first.cylinder} * heads + address.track.head - first.head;
  if (track < 0) return std::nullopt;
  for (std::size_t i = 0; i < extent; ++i) track += runs[i].tracks;
  if (track > Ttr::kHighestTrack) return std::nullopt;
  return Ttr{narrow<std::uint32_t>(track), address.record};
}

}  // namespace os360
