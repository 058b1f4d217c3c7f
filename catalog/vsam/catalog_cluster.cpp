#include "catalog/vsam/catalog_cluster.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

/// A whole key, its counts, a pointer and the link of a section.
constexpr std::size_t kLongestIndexEntry = kDataSetNameLength + 7;

Component::MakeDeb systemDeb(Deb::Rights rights) {
  return [rights](Ucb& ucb, std::vector<Extent> extents) { return Deb(ucb, std::move(extents), rights); };
}

}  // namespace

CatalogCluster::CatalogCluster(DiskVolume& volume, const CatalogLayout& layout, Deb::Rights rights)
    : volume_(volume),
      layout_(layout),
      data_(volume.system(), layout.cluster.data, systemDeb(rights)),
      index_(volume.system(), layout.cluster.index.value(), systemDeb(rights)) {}

void CatalogCluster::failFull(std::string_view what) const {
  fail(Fault::NoSpace, "the catalog {} is full: {}; MVS extends it when it next needs room", layout_.cluster.name,
       what);
}

ControlInterval CatalogCluster::interval(Rba rba) {
  const auto written = writtenData_.find(rba);
  return written != writtenData_.end() ? ControlInterval(written->second) : data_.read(rba);
}

void CatalogCluster::putInterval(Rba rba, std::span<const Bytes> records) {
  writtenData_[rba] = ControlInterval::encode(layout_.cluster.data.intervalSize, records);
}

CatalogRecord CatalogCluster::record(RecordNumber number) {
  try {
    return CatalogRecord::decode(
        interval(Rba{} + std::uint64_t{numeral(number)} * layout_.cluster.data.intervalSize).onlyRecord(), number);
  } catch (const Error& error) {
    throw error.within(fmt::format("record {}", numeral(number)));
  }
}

void CatalogCluster::put(const CatalogRecord& record) {
  putInterval(Rba{} + std::uint64_t{numeral(record.number())} * layout_.cluster.data.intervalSize,
              std::array{record.encode()});
}

CatalogControl CatalogCluster::control() {
  return CatalogControl::decode(follow(reader_, {CatalogRecord::Type::Control, CatalogControl::kNumber}));
}

void CatalogCluster::put(const CatalogControl& control) {
  CatalogRecord stored = record(CatalogControl::kNumber);
  control.encode(stored);
  put(stored);
}

RecordNumber CatalogCluster::takeRecord() {
  CatalogControl space = control();
  if (space.freeRecords == 0) failFull("it has no free record");
  const RecordNumber taken = space.firstFree;
  space.firstFree = follow(reader_, {CatalogRecord::Type::Free, taken}).nextFree();
  --space.freeRecords;
  put(space);
  return taken;
}

void CatalogCluster::freeRecord(RecordNumber number) {
  CatalogControl space = control();
  put(record(number).freed(std::exchange(space.firstFree, number)));
  ++space.freeRecords;
  put(space);
}

std::size_t CatalogCluster::indexRecordLength() const {
  return index_.definition().intervalSize - ControlInterval::kLeastControlBytes;
}

IndexRecord CatalogCluster::indexRecord(Rba rba) {
  const auto written = writtenIndex_.find(rba);
  if (written == writtenIndex_.end()) return index_.readIndexRecord(rba, kDataSetNameLength);
  return IndexRecord::decode(ControlInterval(written->second).onlyRecord(), kDataSetNameLength);
}

bool CatalogCluster::fits(const IndexRecord& record) const {
  return record.encode(indexRecordLength(), kLongestIndexEntry).has_value();
}

void CatalogCluster::putIndexRecord(Rba rba, const IndexRecord& record) {
  const auto bytes = record.encode(indexRecordLength());
  if (!bytes) failFull("its index has no room");
  writtenIndex_[rba] = ControlInterval::encode(index_.definition().intervalSize, std::array{*bytes});
}

bool CatalogCluster::isImbedded(const CatalogLayout::NameArea& area) {
  const Geometry& geometry = volume_.geometry();
  return geometry.numberOf(index_.trackOf(area.sequenceSet)) + 1 == geometry.numberOf(data_.trackOf(area.data));
}

void CatalogCluster::flush() {
  const ComponentDefinition& data = data_.definition();
  const Bytes indexMark(index_.definition().intervalSize);
  for (const CatalogLayout::NameArea& area : std::exchange(ends_, {})) {
    index_.formatTrack(area.sequenceSet, indexMark);
    data_.formatTrack(area.data, Bytes(data.intervalSize));
  }
  for (const CatalogLayout::NameArea& area : std::exchange(formatted_, {})) {
    index_.formatTrack(area.sequenceSet, indexMark);
    std::optional<Cchh> done;
    for (Rba rba = area.data; rba < area.data + data.areaSize(); rba = rba + data.intervalSize) {
      if (std::exchange(done, data_.trackOf(rba)) != data_.trackOf(rba))
        data_.formatTrack(rba, ControlInterval::encode(data.intervalSize, {}));
    }
  }
  for (const auto& [rba, bytes] : std::exchange(writtenData_, {})) data_.write(rba, bytes);
  for (const auto& [rba, bytes] : std::exchange(writtenIndex_, {})) index_.write(rba, bytes);
}

}  // namespace os360
