#include "catalog/vsam/true_names.h"

#include <set>

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kTrueNameSize = kDataSetNameLength + 3;
constexpr std::size_t kNamesPerInterval = 10;

}  // namespace

std::vector<TrueNames::Area> TrueNames::sequenceSet() {
  const auto& allocated = file_.layout().nameAreas;
  std::vector<Area> areas;
  std::set<Rba> seen;
  // A split moves the upper half of an area, so the lowest names stay in the first.
  for (Rba rba = allocated.front().sequenceSet; rba != Rba{} || areas.empty(); rba = areas.back().record.next) {
    const auto own = std::ranges::find(allocated, rba, &CatalogLayout::NameArea::sequenceSet);
    if (own == allocated.end() || !seen.insert(rba).second)
      fail(Fault::Corrupt, "the index of its names leads astray, to RBA {}", offsetOf(rba));
    areas.push_back({rba, file_.indexRecord(rba)});
    if (areas.back().record.level != 1 || areas.back().record.area != own->data)
      fail(Fault::Corrupt, "the index record at RBA {} is not that of its control area", offsetOf(rba));
  }
  if (!allBytesAre(areas.back().record.entries.back().key, 0xFF))
    fail(Fault::Corrupt, "the index of its names ends before the highest key");
  return areas;
}

Rba TrueNames::intervalOf(const Area& area, std::uint32_t pointer) const {
  const ComponentDefinition& data = file_.layout().cluster.data;
  if (pointer >= data.intervalsPerArea)
    fail(Fault::Corrupt, "the index record at RBA {} points outside its control area", offsetOf(area.rba));
  return area.record.area + std::uint64_t{pointer} * data.intervalSize;
}

std::vector<TrueName> TrueNames::namesUnder(const Area& area, const IndexRecord::Entry& entry) {
  const Rba rba = intervalOf(area, entry.pointer);
  const ControlInterval interval = file_.interval(rba);
  const auto refuse = [rba](std::string_view what) {
    fail(Fault::Corrupt, "the control interval of names at RBA {} {}", offsetOf(rba), what);
  };
  if (interval.endsFile() || entry.continues) refuse("is not in use");
  if (interval.beingSplit()) refuse("was left in the middle of a split");
  std::vector<TrueName> names;
  for (const ControlInterval::Piece& piece : interval.pieces()) {
    const ByteView bytes = interval.bytesOf(piece);
    if (piece.holds != ControlInterval::Holds::Record || bytes.size() != kTrueNameSize) refuse("holds something else");
    TrueName name{toBytes(bytes.first(kDataSetNameLength)), recordNumberAt(bytes, kDataSetNameLength)};
    if (!entry.covers(name.key) || (!names.empty() && names.back().key >= name.key)) refuse("is out of order");
    names.push_back(std::move(name));
  }
  return names;
}

void TrueNames::scan(ByteView key, const std::function<bool(const TrueName&)>& visit) {
  for (const Area& area : sequenceSet()) {
    for (const IndexRecord::Entry& entry : std::span(area.record.entries).subspan(area.record.entryFor(key))) {
      for (const TrueName& name : namesUnder(area, entry)) {
        if (!std::ranges::lexicographical_compare(name.key, key) && !visit(name)) return;
      }
    }
  }
}

TrueNames::Position TrueNames::locate(ByteView key) {
  for (Area& area : sequenceSet()) {
    const std::size_t entry = area.record.entryFor(key);
    if (entry == area.record.entries.size()) continue;
    std::vector<TrueName> names = namesUnder(area, area.record.entries[entry]);
    const auto index = std::ranges::count_if(
        names, [key](const TrueName& each) { return std::ranges::lexicographical_compare(each.key, key); });
    return {std::move(area), entry, std::move(names), narrow<std::size_t>(index)};
  }
  fail(Fault::Corrupt, "the index of its names has no place for a name");
}

std::optional<RecordNumber> TrueNames::find(const std::string& name) {
  const Bytes key = trueNameKey(name);
  const Position position = locate(key);
  if (position.index == position.names.size() || position.names[position.index].key != key) return std::nullopt;
  return position.names[position.index].record;
}

void TrueNames::store(const Area& area, std::uint32_t pointer, std::span<const TrueName> names) {
  std::vector<Bytes> records;
  for (const TrueName& name : names) {
    Bytes& record = records.emplace_back(name.key);
    record.resize(kTrueNameSize);
    putRecordNumber(record, kDataSetNameLength, name.record);
  }
  file_.putInterval(intervalOf(area, pointer), records);
}

void TrueNames::store(const Area& area) {
  file_.putIndexRecord(area.rba, area.record);
  if (area.record.next != Rba{}) return;
  CatalogControl control = file_.control();
  control.highestName = intervalOf(area, area.record.entries.back().pointer);
  file_.put(control);
}

void TrueNames::remove(const std::string& name) {
  if (!find(name)) fail(Fault::Corrupt, "{} has a record, and is not among its names", name);
  Position position = locate(trueNameKey(name));
  position.names.erase(position.names.begin() + narrow<std::ptrdiff_t>(position.index));
  store(position.area, position.area.record.entries[position.entry].pointer, position.names);
}

void TrueNames::insert(const TrueName& name) {
  for (;;) {
    Position position = locate(name.key);
    position.names.insert(position.names.begin() + narrow<std::ptrdiff_t>(position.index), name);
    if (position.names.size() <= kNamesPerInterval)
      return store(position.area, position.area.record.entries[position.entry].pointer, position.names);
    if (splitInterval(position)) return;
    splitArea(std::move(position.area));
  }
}

bool TrueNames::splitInterval(Position position) {
  IndexRecord& record = position.area.record;
  std::vector<IndexRecord::Entry>& entries = record.entries;
  if (record.freeIntervals.empty()) return false;
  const bool isHighest =
      position.index == kNamesPerInterval && position.entry + 1 == entries.size() && record.next == Rba{};
  constexpr std::size_t kHalf = kNamesPerInterval / 2;
  const std::size_t kept = isHighest ? kNamesPerInterval : position.index == kHalf ? kHalf + 1 : kHalf;

  const auto before = std::span(entries).first(position.entry);
  const auto lastSection = std::ranges::find(before.rbegin(), before.rend(), true, &IndexRecord::Entry::endsSection);
  IndexRecord::Entry lower{
      .pointer = std::exchange(entries[position.entry].pointer, record.freeIntervals.back()),
      .endsSection = isHighest && lastSection - before.rbegin() + 1 >= file_.layout().cluster.entriesPerSection};
  // Its key is just long enough to tell the lower names from the upper, or has what it shares with the key before it.
  const Bytes& last = position.names[kept - 1].key;
  auto end = std::ranges::mismatch(last, position.names[kept].key).in1 + 1;
  if (const auto model = lower.endsSection ? lastSection : before.rbegin(); model != before.rend())
    end = std::max(end, std::ranges::mismatch(last, model->key).in1);
  lower.key.assign(last.begin(), end);
  record.freeIntervals.pop_back();
  entries.insert(entries.begin() + narrow<std::ptrdiff_t>(position.entry), lower);
  if (!file_.fits(record)) return false;

  store(position.area, lower.pointer, std::span(position.names).first(kept));
  store(position.area, entries[position.entry + 1].pointer, std::span(position.names).subspan(kept));
  store(position.area);
  return true;
}

CatalogLayout::NameArea TrueNames::takeArea() {
  const CatalogLayout& layout = file_.layout();
  // The control record may be behind, so the index says which areas are in use.
  auto free = layout.nameAreas.begin();
  for (const Area& area : sequenceSet())
    free = std::max(free, std::ranges::find(layout.nameAreas, area.rba, &CatalogLayout::NameArea::sequenceSet) + 1);
  CatalogControl control = file_.control();
  if (free == layout.nameAreas.end() || free->data + layout.cluster.data.areaSize() > control.namesAllocated)
    file_.failFull("its names fill their control areas");
  file_.formatArea(*free);
  if (free + 1 != layout.nameAreas.end()) file_.markEndOfFile(*(free + 1));
  control.namesUsed = free->data + layout.cluster.data.areaSize();
  control.sequenceSetUsed = free->sequenceSet + layout.cluster.index.value().intervalSize;
  file_.put(control);
  return *free;
}

void TrueNames::splitArea(Area area) {
  std::vector<IndexRecord::Entry>& entries = area.record.entries;
  if (entries.size() < 2) file_.failFull("a control area of its names cannot be split");
  const CatalogLayout::NameArea place = takeArea();
  Area upper{place.sequenceSet,
             {.pointerLength = area.record.pointerLength, .area = place.data, .next = area.record.next}};
  const std::size_t kept = entries.size() - entries.size() / 2;
  for (const IndexRecord::Entry& entry : std::span(entries).subspan(kept)) {
    const auto pointer = narrow<std::uint32_t>(upper.record.entries.size());
    store(upper, pointer, namesUnder(area, entry));
    store(area, entry.pointer, {});
    upper.record.entries.push_back({entry.key, pointer});
    area.record.freeIntervals.push_back(entry.pointer);
  }
  for (std::uint32_t pointer = file_.layout().cluster.data.intervalsPerArea; pointer > upper.record.entries.size();)
    upper.record.freeIntervals.push_back(--pointer);
  entries.resize(kept);
  area.record.next = upper.rba;
  store(upper);
  store(area);
  addToIndexSet(area.rba, entries.back().key, upper.rba);
}

// The levels above stay right, since the highest key of the record that changes does.
void TrueNames::addToIndexSet(Rba lower, const Bytes& lowerKey, Rba upper) {
  const std::uint32_t size = file_.layout().cluster.index.value().intervalSize;
  for (auto& [rba, record] : secondLevel()) {
    const auto entry = std::ranges::find(record.entries, offsetOf(lower) / size, &IndexRecord::Entry::pointer);
    if (entry == record.entries.end()) continue;
    const IndexRecord::Entry added{lowerKey, std::exchange(entry->pointer, offsetOf(upper) / size)};
    record.entries.insert(entry, added);
    if (!file_.fits(record)) file_.failFull("its index has no room");
    return file_.putIndexRecord(rba, record);
  }
  fail(Fault::Corrupt, "its upper index lacks the control area at RBA {}", offsetOf(lower));
}

std::vector<TrueNames::Area> TrueNames::secondLevel() {
  std::vector<Area> records;
  std::set<Rba> seen;
  for (Rba rba{}; rba != Rba{} || records.empty(); rba = records.back().record.next) {
    records.push_back({rba, file_.indexRecord(rba)});
    if (!seen.insert(rba).second || records.back().record.level != 2)
      fail(Fault::Corrupt, "its upper index leads astray, to RBA {}", offsetOf(rba));
  }
  return records;
}

}  // namespace os360
