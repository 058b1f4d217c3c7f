#include "volumes/image/cckd_layout.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::uint8_t kBigEndianOption = 0x02;
constexpr std::uint8_t kWrittenOption = 0x40;
constexpr std::uint8_t kOpenedOption = 0x80;
constexpr std::string_view kFreeListMark = "FREE_BLK";

constexpr std::array kCounterOrder{&SpaceCounters::size,      &SpaceCounters::used,        &SpaceCounters::freeList,
                                   &SpaceCounters::freeTotal, &SpaceCounters::largestFree, &SpaceCounters::freeAreas,
                                   &SpaceCounters::embedded};

std::size_t countersAt(bool wide) { return wide ? 16 : 12; }
std::size_t cylindersAt(bool wide) { return wide ? 12 : 40; }
std::size_t nullFormatAt(bool wide) { return wide ? 72 : 44; }

}  // namespace

CckdLayout CckdLayout::decode(ByteView header, bool wide) {
  CckdLayout layout{wide, (header[3] & kBigEndianOption) != 0 ? ByteOrder::Big : ByteOrder::Little,
                    (header[3] & kOpenedOption) != 0};
  layout.tables = narrow<std::uint32_t>(getNumber(header, 4, 4, layout.order));
  layout.cylinders = narrow<std::uint32_t>(getNumber(header, cylindersAt(wide), 4, ByteOrder::Little));
  for (std::size_t i = 0; i < kCounterOrder.size(); ++i) {
    layout.space.*kCounterOrder[i] =
        getNumber(header, countersAt(wide) + i * layout.word(), layout.word(), layout.order);
  }
  const std::uint8_t nullFormat = header[nullFormatAt(wide)];
  const std::uint8_t method = header[nullFormatAt(wide) + 1];
  layout.defaultNull = nullFormat <= 2 ? static_cast<NullTrack>(nullFormat) : NullTrack::EndOfFile;
  layout.compression = method <= 2 ? static_cast<Compression>(method) : Compression::Zlib;
  if (getNumber(header, 8, 4, layout.order) != kTracksPerTable)
    fail(Fault::Corrupt, "its compressed header is damaged");
  return layout;
}

Bytes CckdLayout::freshHeader() {
  Bytes header(kHeaderSize);
  putBytes(header, 0, std::array<std::uint8_t, 4>{0, 3, 1, 0x01});
  return header;
}

void CckdLayout::encode(MutableBytes header) const {
  const unsigned kept = header[3] & ~unsigned{kOpenedOption | kBigEndianOption};
  header[3] = narrow<std::uint8_t>(kept | kWrittenOption | (opened ? kOpenedOption : 0U) |
                                   (order == ByteOrder::Big ? kBigEndianOption : 0U));
  if (getNumber(header, 8, 4) == 0) put16(header, nullFormatAt(wide) + 2, 0xFFFF);  // A new file: the default level.
  putNumber(header, 4, 4, tables, order);
  putNumber(header, 8, 4, kTracksPerTable, order);
  putNumber(header, cylindersAt(wide), 4, cylinders, ByteOrder::Little);
  for (std::size_t i = 0; i < kCounterOrder.size(); ++i)
    putNumber(header, countersAt(wide) + i * word(), word(), space.*kCounterOrder[i], order);
  header[nullFormatAt(wide)] = static_cast<std::uint8_t>(defaultNull);
  header[nullFormatAt(wide) + 1] = static_cast<std::uint8_t>(compression);
}

std::vector<std::uint64_t> CckdLayout::decodeLevel1(ByteView bytes) const {
  std::vector<std::uint64_t> offsets(tables);
  for (std::size_t i = 0; i < offsets.size(); ++i) offsets[i] = getNumber(bytes, i * word(), word(), order);
  return offsets;
}

Bytes CckdLayout::encodeLevel1(const std::vector<std::uint64_t>& offsets) const {
  Bytes bytes(offsets.size() * word());
  for (std::size_t i = 0; i < offsets.size(); ++i) putNumber(bytes, i * word(), word(), offsets[i], order);
  return bytes;
}

TrackEntry CckdLayout::decodeEntry(ByteView table, std::size_t index) const {
  const std::size_t at = index * entrySize();
  return {getNumber(table, at, word(), order), narrow<std::uint16_t>(getNumber(table, at + word(), 2, order)),
          narrow<std::uint16_t>(getNumber(table, at + word() + 2, 2, order))};
}

void CckdLayout::encodeEntry(MutableBytes table, std::size_t index, const TrackEntry& entry) const {
  const std::size_t at = index * entrySize();
  putNumber(table, at, word(), entry.offset, order);
  putNumber(table, at + word(), 2, entry.length, order);
  putNumber(table, at + word() + 2, 2, entry.allocated, order);
}

Bytes CckdLayout::encodeFreeList(const std::vector<FileArea>& areas) const {
  Bytes bytes((areas.size() + 1) * entrySize());
  putBytes(bytes, 0, asBytes(kFreeListMark));
  for (std::size_t i = 0; i < areas.size(); ++i) {
    putNumber(bytes, (i + 1) * entrySize(), word(), areas[i].offset, order);
    putNumber(bytes, (i + 1) * entrySize() + word(), word(), areas[i].length, order);
  }
  return bytes;
}

std::vector<FileArea> CckdLayout::readFreeList(const File& file) const {
  std::vector<FileArea> areas;
  if (space.freeList == 0) return areas;
  const bool table = asText(file.readExactly(space.freeList, kFreeListMark.size())) == kFreeListMark;
  for (std::uint64_t at = space.freeList; at != 0 && areas.size() < space.freeAreas;) {
    if (table) at += entrySize();
    const Bytes item = file.readExactly(at, entrySize());
    const std::uint64_t first = getNumber(item, 0, word(), order);
    areas.push_back({table ? first : at, getNumber(item, word(), word(), order)});
    if (areas.size() > 1 && areas.back().offset <= areas[areas.size() - 2].offset)
      fail(Fault::Corrupt, "its free list does not ascend");
    if (!table) at = first;
  }
  return areas;
}

}  // namespace os360
