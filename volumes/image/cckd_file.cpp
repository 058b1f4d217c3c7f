#include "volumes/image/cckd_file.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

void writeEmptyFile(File& file, ByteView deviceHeader, CckdLayout layout, std::uint64_t level1Value) {
  layout.opened = false;
  layout.space = {layout.level1End(), layout.level1End()};
  Bytes second = CckdLayout::freshHeader();
  layout.encode(second);
  Bytes bytes = toBytes(deviceHeader);
  append(bytes, second);
  append(bytes, layout.encodeLevel1(std::vector<std::uint64_t>(layout.tables, level1Value)));
  file.write(0, bytes);
}

}  // namespace

CckdFile::CckdFile(std::unique_ptr<File> file) : file_(std::move(file)) {
  const auto header = DeviceHeader::read(*file_);
  if (!header || header->form == DeviceHeader::Form::Plain)
    fail(Fault::Invalid, "{} is not a compressed disk image", file_->path());
  header_ = *header;
  reload();
  if (!layout_.opened && file_->size() < layout_.space.size) {
    fail(Fault::Corrupt, "the image is truncated: {} has {} of its {} bytes; fetch or copy it again",
         fileNameOf(file_->path()), file_->size(), layout_.space.size);
  }
}

void CckdFile::reload() {
  changedTables_.clear();
  if (file_->size() < CckdLayout::kLevel1Offset)
    fail(Fault::Corrupt, "the image is truncated: it ends inside its header");
  const CckdLayout layout =
      CckdLayout::decode(file_->readExactly(CckdLayout::kHeaderOffset, CckdLayout::kHeaderSize), header_.wide);
  const Geometry geometry = header_.geometry(layout.cylinders);
  const std::uint64_t needed = divideUp(geometry.tracks(), CckdLayout::kTracksPerTable);
  if (layout.tables < needed || layout.tables > needed + 1)
    fail(Fault::Corrupt, "its header gives {} lookup tables for {} tracks", layout.tables, geometry.tracks());
  if (geometry_.model != nullptr && geometry != geometry_)
    fail(Fault::Corrupt, "{} has become another volume", file_->path());
  if (file_->size() < layout.level1End())
    fail(Fault::Corrupt, "the image is truncated: it ends inside its lookup table");
  level1_ = layout.decodeLevel1(file_->readExactly(CckdLayout::kLevel1Offset, layout.tables * layout.word()));
  layout_ = layout;
  geometry_ = geometry;
}

void CckdFile::format(File& file, Geometry geometry, Compression compression, bool wide) {
  CckdLayout layout{wide};
  layout.tables = narrow<std::uint32_t>(divideUp(geometry.tracks(), CckdLayout::kTracksPerTable));
  layout.cylinders = geometry.cylinders;
  layout.compression = compression;
  writeEmptyFile(file, DeviceHeader::of(*geometry.model, DeviceHeader::Form::Compressed, wide).encode(), layout, 0);
}

void CckdFile::formatShadow(File& shadow) const {
  Bytes deviceHeader = file_->readExactly(0, DeviceHeader::kSize);
  deviceHeader[4] = static_cast<std::uint8_t>(DeviceHeader::Form::Shadow);
  writeEmptyFile(shadow, deviceHeader, layout_, layout_.passThrough());
}

std::optional<TrackEntry> CckdFile::find(std::uint64_t track) const {
  const std::uint64_t table = level1_.at(track / CckdLayout::kTracksPerTable);
  if (table == layout_.passThrough()) return std::nullopt;
  if (table == 0) return TrackEntry{0, 0xFFFF, 0xFFFF};
  std::array<std::uint8_t, 16> bytes{};
  file_->readExactly(table + track % CckdLayout::kTracksPerTable * layout_.entrySize(),
                     MutableBytes(bytes).first(layout_.entrySize()));
  const TrackEntry entry = layout_.decodeEntry(bytes, 0);
  if (entry.offset == layout_.passThrough()) return std::nullopt;
  return entry;
}

Bytes CckdFile::readStored(const TrackEntry& entry) const {
  if (entry.length < kHomeAddressSize || entry.offset < layout_.level1End())
    fail(Fault::Corrupt, "its lookup entry is damaged");
  return file_->readExactly(entry.offset, entry.length);
}

bool CckdFile::isEmptyShadow() const {
  return std::all_of(level1_.begin(), level1_.end(),
                     [this](std::uint64_t table) { return table == layout_.passThrough(); });
}

CckdFile::Survey CckdFile::survey(bool checkTracks) const {
  const std::uint64_t size = file_->size();
  Survey survey;
  std::vector<FileArea> areas{{0, layout_.level1End()}};
  for (std::size_t index = 0; index < level1_.size(); ++index) {
    if (!layout_.isStored(level1_[index])) continue;
    const Bytes table = file_->readExactly(level1_[index], layout_.tableSize());
    areas.push_back({level1_[index], table.size()});
    for (std::size_t slot = 0; slot < CckdLayout::kTracksPerTable; ++slot) {
      const TrackEntry entry = layout_.decodeEntry(table, slot);
      if (!layout_.isStored(entry.offset)) continue;
      const std::uint64_t track = index * CckdLayout::kTracksPerTable + slot;
      const bool sane = entry.length >= kHomeAddressSize && entry.length <= entry.allocated && entry.offset <= size &&
                        entry.length <= size - entry.offset;
      if (!sane || (checkTracks &&
                    Cchh::decode(file_->readExactly(entry.offset, kHomeAddressSize), 1) != geometry_.trackAt(track))) {
        fail(Fault::Corrupt, "the lookup entry of track {} is damaged", track);
      }
      areas.push_back({entry.offset, entry.allocated});
      survey.space.embedded += entry.allocated - entry.length;
    }
  }
  std::sort(areas.begin(), areas.end());
  SpaceCounters& space = survey.space;
  for (const FileArea& area : areas) {
    if (area.offset < space.size) fail(Fault::Corrupt, "two tracks or tables overlap at offset {}", area.offset);
    if (area.offset > space.size) survey.gaps.push_back({space.size, area.offset - space.size});
    space.size = area.end();
  }
  space.freeTotal = space.embedded;
  for (const FileArea& gap : survey.gaps) {
    space.freeTotal += gap.length;
    space.largestFree = std::max(space.largestFree, gap.length);
  }
  space.freeAreas = survey.gaps.size();
  space.used = space.size - space.freeTotal;
  return survey;
}

void CckdFile::requireNoLostTracks(const Survey& survey) const {
  const SpaceCounters& stated = layout_.space;
  if (layout_.opened || stated.used <= survey.space.used) return;
  std::uint64_t free = stated.embedded;
  try {
    for (const FileArea& area : layout_.readFreeList(*file_)) free += area.length;
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt) throw;
    free = stated.freeTotal;
  }
  if (free + survey.space.used >= stated.size) return;
  fail(Fault::Corrupt,
       "its tables no longer lead to {} bytes that are in use; cckdcdsk -4 on a copy may find the tracks",
       stated.size - free - survey.space.used);
}

void CckdFile::writeHeader() {
  Bytes header = file_->readExactly(CckdLayout::kHeaderOffset, CckdLayout::kHeaderSize);
  layout_.encode(header);
  file_->write(CckdLayout::kHeaderOffset, header);
  file_->sync();
}

void CckdFile::beginUpdate() {
  const Survey found = survey(false);
  freeByLength_.clear();
  for (const FileArea& gap : found.gaps) freeByLength_.emplace(gap.length, gap.offset);
  end_ = found.space.size;
  layout_.opened = true;
  writeHeader();
}

std::uint64_t CckdFile::allocate(std::uint64_t length) {
  auto area = freeByLength_.lower_bound(length);
  // Hercules cannot describe a free area smaller than a list entry.
  if (area != freeByLength_.end() && area->first != length)
    area = freeByLength_.lower_bound(length + layout_.entrySize());
  if (area == freeByLength_.end()) {
    if (end_ + length >= layout_.passThrough())
      fail(Fault::NoSpace, "{} has reached the 4 GiB limit of its format", file_->path());
    return std::exchange(end_, end_ + length);
  }
  const auto [available, offset] = *area;
  freeByLength_.erase(area);
  if (available > length) freeByLength_.emplace(available - length, offset + length);
  return offset;
}

void CckdFile::store(std::uint64_t track, ByteView stored) {
  const auto length = narrow<std::uint16_t>(stored.size());
  const std::uint64_t offset = allocate(length);
  file_->write(offset, stored);
  setEntry(track, {offset, length, length});
}

void CckdFile::storeNull(std::uint64_t track, NullTrack kind) {
  setEntry(track, {0, static_cast<std::uint16_t>(kind), static_cast<std::uint16_t>(kind)});
}

void CckdFile::setEntry(std::uint64_t track, const TrackEntry& entry) {
  const std::size_t index = track / CckdLayout::kTracksPerTable;
  const std::uint64_t old = level1_.at(index);
  Bytes& table = changedTables_[index];
  if (table.empty() && layout_.isStored(old)) {
    table = file_->readExactly(old, layout_.tableSize());
  } else if (table.empty()) {
    table.resize(layout_.tableSize());
    const std::uint16_t kind = old == 0 ? static_cast<std::uint16_t>(layout_.defaultNull) : 0xFFFF;
    for (std::size_t slot = 0; slot < CckdLayout::kTracksPerTable; ++slot)
      layout_.encodeEntry(table, slot, {old, kind, kind});
  }
  layout_.encodeEntry(table, track % CckdLayout::kTracksPerTable, entry);
}

void CckdFile::finishUpdate() {
  for (const auto& [index, table] : std::exchange(changedTables_, {})) {
    level1_[index] = allocate(table.size());
    file_->write(level1_[index], table);
  }
  file_->sync();
  file_->write(CckdLayout::kLevel1Offset, layout_.encodeLevel1(level1_));
  file_->sync();

  // Only now is the space of the old tracks free to hold the free list.
  const Survey found = survey(false);
  layout_.space = found.space;
  std::uint64_t size = found.space.size;
  if (!found.gaps.empty()) {
    const Bytes list = layout_.encodeFreeList(found.gaps);
    const auto home = std::find_if(found.gaps.begin(), found.gaps.end(),
                                   [&](const FileArea& gap) { return gap.length >= list.size(); });
    layout_.space.freeList = home != found.gaps.end() ? home->offset : std::exchange(size, size + list.size());
    file_->write(layout_.space.freeList, list);
  }
  file_->resize(size);
  file_->sync();
  layout_.opened = false;
  writeHeader();
}

}  // namespace os360
