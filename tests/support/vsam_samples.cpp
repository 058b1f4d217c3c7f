#include "support/vsam_samples.h"

#include "dm/vtoc/space.h"
#include "volumes/base/code_page.h"

namespace os360::test {

namespace {

using Type = CatalogRecord::Type;
using SetType = CatalogRecord::SetType;

constexpr std::size_t kIndexRecordLength = kSampleInterval - ControlInterval::kLeastControlBytes;

std::uint16_t blocksOnTrack(const DiskVolume& disk) {
  return narrow<std::uint16_t>(disk.model().recordsPerTrack(0, kSampleInterval));
}

Component openForOutput(System& system, const ComponentDefinition& definition) {
  return {system, definition,
          [](Ucb& ucb, std::vector<Extent> extents) { return Deb(ucb, std::move(extents), Deb::Rights::Output); }};
}

ComponentPart partOf(const DiskVolume& disk, TrackRange tracks, Rba low, std::uint32_t bytesPerArea,
                     std::uint16_t tracksPerArea) {
  const Rba high = low + (std::uint64_t{tracks.count} / tracksPerArea * bytesPerArea - 1);
  return {disk.name(),
          disk.model().ucbType,
          kSampleInterval,
          blocksOnTrack(disk),
          tracksPerArea,
          false,
          {},
          {{Extent::of(tracks, disk.geometry(), false), low, high}}};
}

void formatWhole(System& system, const ComponentDefinition& definition) {
  Component component = openForOutput(system, definition);
  for (const ComponentPart& part : definition.parts) {
    const std::uint32_t step = part.imbeddedSequenceSet ? kSampleInterval : definition.areaSize();
    for (Rba rba = part.extents.front().low; rba < part.extents.front().high; rba = rba + step)
      component.formatTrack(rba, Bytes(kSampleInterval));
  }
}

Bytes intervalOf(const IndexRecord& record) {
  return ControlInterval::encode(kSampleInterval, std::array{record.encode(kIndexRecordLength).value()});
}

Bytes volumeSetOf(const ComponentPart& part) {
  Bytes set = encodeVolumeSet({part.deviceType, part.volume});
  set.resize(39);
  set[0] = 3;
  set[1] = 39;
  set[15] = 1;
  put32(set, 28, part.blockSize);
  put16(set, 32, part.blocksPerTrack);
  put16(set, 34, part.tracksPerArea);
  set[36] = part.imbeddedSequenceSet ? 0x80 : 0;
  Bytes extent(20);
  part.extents.front().tracks.first.encode(extent, 2);
  part.extents.front().tracks.last.encode(extent, 6);
  put32(extent, 12, offsetOf(part.extents.front().low));
  put32(extent, 16, offsetOf(part.extents.front().high));
  for (const Bytes& field : {part.lowKey, Bytes(), extent}) {
    append(set, Bytes{0, narrow<std::uint8_t>(field.size())});
    append(set, field);
  }
  return set;
}

CatalogRecord componentRecord(const ClusterDefinition& cluster, Type type, RecordNumber number) {
  const bool isIndex = type == Type::Index;
  const ComponentDefinition& component = isIndex ? cluster.index.value() : cluster.data;
  CatalogRecord record = CatalogRecord::create(type, number, component.name);
  record.fixed[107] = cluster.recoverable ? 0x08 : 0;
  put32(record.fixed, 121, offsetOf(component.highUsed));
  Bytes set(98);
  set[1] = 98;
  const MutableBytes block = MutableBytes(set).subspan(2);
  block[1] = narrow<std::uint8_t>((!isIndex && cluster.index ? 0x80 : 0) | (cluster.data.leavesFirstTrack ? 0x20 : 0));
  put16(block, 4, 7);
  put16(block, 8, cluster.keyLength);
  put16(block, 12, component.intervalsPerArea);
  put32(block, 20, component.intervalSize);
  put32(block, 24, cluster.longestRecord);
  put32(block, 60, cluster.recordsAtClose);
  record.put({.type = SetType::Statistics, .sequence = 1}, set);
  std::uint8_t sequence = 0;
  for (const ComponentPart& part : component.parts)
    record.put({.type = SetType::Volume, .sequence = ++sequence}, volumeSetOf(part));
  return record;
}

/// The records of its data, of its index or a free one, and of the cluster, from that number on.
std::vector<CatalogRecord> clusterRecords(const ClusterDefinition& cluster, std::uint32_t first) {
  CatalogRecord own = CatalogRecord::create(Type::Cluster, RecordNumber{first + 2}, cluster.name, {1998, 355});
  own.put({.type = SetType::Association, .sequence = 1}, Association{Type::Data, RecordNumber{first}}.encode());
  if (cluster.index)
    own.put({.type = SetType::Association, .sequence = 2}, Association{Type::Index, RecordNumber{first + 1}}.encode());
  if (!cluster.readPasswords.empty()) {
    Bytes set{0, 52};
    for (int level = 0; level < 4; ++level) append(set, cluster.readPasswords.front());
    set.resize(52);
    own.put({.type = SetType::Passwords, .sequence = 1}, set);
  }
  return {componentRecord(cluster, Type::Data, RecordNumber{first}),
          cluster.index ? componentRecord(cluster, Type::Index, RecordNumber{first + 1})
                        : CatalogRecord::create(Type::Extension, RecordNumber{first + 1}).freed({}),
          own};
}

/// Its records come first, then a track for the upper index, and then its names.
ClusterDefinition layOutCatalog(DiskVolume& disk, const SampleCatalog& sample) {
  const TrackRange space =
      giveToVsam(disk, "Z9999994.VSAMDSPC.T0000000.T0000000", 2 * (sample.recordAreas + sample.nameAreas) + 1);
  const std::uint16_t perArea = blocksOnTrack(disk);
  const std::uint32_t areaSize = perArea * kSampleInterval;
  const TrackRange names{space.end() - 2 * sample.nameAreas, 2 * sample.nameAreas};
  ClusterDefinition cluster{.name = sample.name,
                            .data = {"VSAM.CATALOG.BASE.DATA.RECORD", kSampleInterval, perArea, true},
                            .index = ComponentDefinition{"VSAM.CATALOG.BASE.INDEX.RECORD", kSampleInterval, perArea},
                            .keyLength = kDataSetNameLength,
                            .recoverable = sample.recoverable};
  cluster.data.parts = {partOf(disk, {space.first, 2 * sample.recordAreas}, {}, areaSize, 2),
                        partOf(disk, names, Rba{sample.recordAreas * areaSize}, areaSize, 2)};
  cluster.index->parts = {partOf(disk, {names.first - 1, 1}, {}, areaSize, 1),
                          partOf(disk, names, Rba{areaSize}, kSampleInterval, 2)};
  cluster.data.parts.back().lowKey = cluster.index->parts.back().lowKey = {kEbcdicBlank};
  cluster.index->parts.back().imbeddedSequenceSet = true;
  if (!sample.password.empty()) cluster.readPasswords = {ebcdicField(sample.password, 8)};
  return cluster;
}

}  // namespace

TrackRange giveToVsam(DiskVolume& disk, const std::string& name, std::uint32_t tracks) {
  DataSetLabel label{.name = name, .firstSerial = disk.serial(), .dsorg = Dsorg::Vsam};
  if (!addSpace(disk.vtoc(), disk.geometry(), label, {tracks, 0, false, 1}))
    fail(Fault::NoSpace, "no room for {}", name);
  disk.vtoc().store(label);
  return label.extents.front().range(disk.geometry());
}

ComponentDefinition sampleComponent(const std::string& name,
                                    const std::vector<std::pair<DiskVolume*, TrackRange>>& extents) {
  DiskVolume& first = *extents.front().first;
  ComponentDefinition component{name, kSampleInterval, blocksOnTrack(first)};
  for (const auto& [disk, tracks] : extents) {
    const Rba low = component.parts.empty() ? Rba{} : component.parts.back().extents.front().high + 1;
    component.parts.push_back(partOf(*disk, tracks, low, component.areaSize(), 1));
  }
  Transaction transaction(first.system().media());
  formatWhole(first.system(), component);
  transaction.commit();
  return component;
}

void putInterval(System& system, const ComponentDefinition& component, std::uint32_t number, ByteView bytes) {
  Transaction transaction(system.media());
  openForOutput(system, component).write(Rba{number * component.intervalSize}, bytes);
  transaction.commit();
}

ClusterDefinition sampleCluster(DiskVolume& disk, const std::string& name, const std::vector<Bytes>& records,
                                std::size_t perInterval, std::uint16_t keyLength) {
  const auto component = [&](const std::string& own, std::uint32_t tracks) {
    return sampleComponent(own, {{&disk, giveToVsam(disk, own, tracks)}});
  };
  ClusterDefinition cluster{.name = name,
                            .kind = keyLength > 0 ? ClusterKind::KeySequenced : ClusterKind::EntrySequenced,
                            .data = component(name + ".DATA", 1),
                            .keyLength = keyLength,
                            .longestRecord = narrow<std::uint32_t>(records.front().size()),
                            .recordsAtClose = narrow<std::uint32_t>(records.size())};
  IndexRecord index;
  for (std::span<const Bytes> rest = records; !rest.empty(); rest = rest.subspan(std::min(perInterval, rest.size()))) {
    const auto some = rest.first(std::min(perInterval, rest.size()));
    index.entries.push_back(
        {toBytes(ByteView(some.back()).first(keyLength)), narrow<std::uint32_t>(index.entries.size())});
    putInterval(disk.system(), cluster.data, index.entries.back().pointer,
                ControlInterval::encode(kSampleInterval, some));
    cluster.data.highUsed = cluster.data.highUsed + kSampleInterval;
  }
  if (keyLength == 0) return cluster;
  index.entries.back().key.clear();
  cluster.index = component(name + ".INDEX", 1);
  putInterval(disk.system(), *cluster.index, 0, intervalOf(index));
  return cluster;
}

void makeVsamCatalog(DiskVolume& disk, const SampleCatalog& sample) {
  System& system = disk.system();
  Transaction transaction(system.media());
  const ClusterDefinition cluster = layOutCatalog(disk, sample);
  const ComponentDefinition& index = cluster.index.value();
  formatWhole(system, cluster.data);
  formatWhole(system, index);
  const VsamExtent names = cluster.data.parts.back().extents.front();
  const std::uint32_t perArea = cluster.data.intervalsPerArea;
  const std::uint32_t end = sample.recordAreas * perArea;

  std::vector<CatalogRecord> records = clusterRecords(cluster, 0);
  records.push_back(CatalogRecord::create(Type::Extension, CatalogControl::kNumber).freed({}));
  for (const ClusterDefinition& each : sample.clusters)
    std::ranges::move(clusterRecords(each, narrow<std::uint32_t>(records.size())), std::back_inserter(records));
  const auto firstFree = narrow<std::uint32_t>(records.size());
  for (std::uint32_t number = firstFree; number < end; ++number)
    records.push_back(CatalogRecord::create(Type::Extension, RecordNumber{number})
                          .freed(RecordNumber{number > firstFree ? number - 1 : 0}));
  CatalogRecord& control = records[numeral(CatalogControl::kNumber)];
  control.fixed[44] = static_cast<std::uint8_t>(Type::Control);
  put24(control.fixed, 48, end);
  put32(control.fixed, 77, offsetOf(names.high) + 1);
  CatalogControl{{}, end - firstFree, RecordNumber{end - 1}}.encode(control);
  for (const CatalogRecord& record : records)
    putInterval(system, cluster.data, numeral(record.number()),
                ControlInterval::encode(kSampleInterval, std::array{record.encode()}));

  IndexRecord sequenceSet{.area = names.low, .entries = {{}}};
  for (std::uint32_t number = perArea; number-- > 0;) {
    if (number > 0) sequenceSet.freeIntervals.push_back(number);
    putInterval(system, cluster.data, end + number, ControlInterval::encode(kSampleInterval, {}));
  }
  putInterval(system, index, perArea, intervalOf(sequenceSet));
  putInterval(system, index, 0, intervalOf({.level = 2, .pointerLength = 3, .entries = {{{}, perArea}}}));

  const CatalogLayout layout = CatalogLayout::read(disk);
  CatalogCluster file(disk, layout, Deb::Rights::Output);
  for (const CatalogRecord& record : records) {
    if (record.type() == Type::Cluster) TrueNames(file).insert({trueNameKey(record.name()), record.number()});
  }
  file.flush();
  transaction.commit();
}

}  // namespace os360::test
