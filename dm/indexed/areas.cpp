#include "dm/indexed/areas.h"

#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/disk/disk_commands.h"

namespace os360 {

namespace {

constexpr std::size_t kMostAreas = 255;

/// The "~2" by which a second volume with one serial goes.
std::string_view duplicateMark(const DiskVolume& volume) {
  return std::string_view(volume.name()).substr(std::min(volume.name().find('~'), volume.name().size()));
}

int numberingOrder(const IsamAreas::Area& area) {
  return area.prime() ? 0 : area.extent.type == Extent::Type::Index ? 1 : 2;
}

}  // namespace

std::vector<IndexedPart> indexedParts(DiskVolume& volume, const DataSetLabel& label) {
  const std::size_t own = label.format2 || startsHere(volume, label) ? 1 : label.volumeSequence;
  const std::string first = own == 1 ? volume.serial() : label.firstSerial;
  std::vector<IndexedPart> parts;
  for (std::size_t wanted = 1;; ++wanted) {
    if (wanted == own) {
      parts.push_back({&volume, label});
      continue;
    }
    for (DiskVolume* disk : volume.system().disks()) {
      if (disk == &volume || duplicateMark(*disk) != duplicateMark(volume) || parts.size() == wanted) continue;
      const auto part = disk->vtoc().find(label.name);
      if (!part || part->dsorg != Dsorg::IndexedSequential) continue;
      if (wanted == 1 ? disk->serial() == first
                      : !part->format2 && part->volumeSequence == wanted && part->firstSerial == first)
        parts.push_back({disk, *part});
    }
    if (parts.size() == wanted) continue;
    if (wanted > own) return parts;
    abend("637", Fault::NotMounted, "{} holds only part {} of {}; mount volume {} too", volume.name(), own, label.name,
          wanted == 1 ? first : fmt::format("number {} of the data set", wanted));
  }
}

IsamAreas::IsamAreas(std::span<const IndexedPart> parts, const MakeDeb& makeDeb) {
  for (const auto& [volume, label] : parts) {
    label.requireUsable();
    Ios& ios = volume->system().ios();
    for (const Extent& extent : label.extents) {
      const Deb deb = makeDeb(volume->ucb(), {extent});
      areas_.push_back({volume,
                        extent,
                        {ios, {deb.ucb(), {extent}, Deb::Rights::Input, deb.task(), deb.priority()}, "READ"},
                        {ios, deb, "WRITE"}});
    }
  }
  if (areas_.size() > kMostAreas) fail(Fault::Corrupt, "it has more extents than an address can name");
  std::stable_sort(areas_.begin(), areas_.end(),
                   [](const Area& a, const Area& b) { return numberingOrder(a) < numberingOrder(b); });
}

bool IsamAreas::contains(IsamAddress address) const {
  return address.extent >= 1 && address.extent <= areas_.size() &&
         areas_[address.extent - 1U].io.deb().extentOf(address.track) != nullptr;
}

const IsamAreas::Area& IsamAreas::of(IsamAddress address) const {
  if (!contains(address))
    fail(Fault::Corrupt, "it refers to {} in extent {}, outside the data set", address.text(), address.extent);
  return areas_[address.extent - 1U];
}

IsamAddress IsamAreas::nextTrack(IsamAddress address) const {
  const Deb& deb = of(address).io.deb();
  const std::uint32_t next = ttrOf(address).track + 1;
  if (next < deb.tracks()) return {address.extent, deb.trackAt(next)};
  if (address.extent == areas_.size()) fail(Fault::Corrupt, "an area runs beyond the last extent");
  return start(address.extent + 1U);
}

std::vector<IsamRecord> IsamAreas::readTrack(IsamAddress from) const {
  std::vector<IsamRecord> records;
  for (DiskRecord& record : of(from).io.readTrack(ttrOf(from).track)) {
    if (record.address.record >= from.record)
      records.push_back({from.withRecord(record.address.record), std::move(record.key), std::move(record.data)});
  }
  return records;
}

IsamRecord IsamAreas::read(IsamAddress address, std::size_t keyLength, std::size_t longestData) const {
  const Area& area = of(address);
  IsamRecord record{address, Bytes(keyLength), Bytes(longestData)};
  Iob iob;
  iob.reset(area.io.deb(), "READ", address.track);
  ckd::addSearch(iob.program, address.id());
  iob.program.push_back(Ccw::input(ckd::kReadKeyData, record.key, Ccw::kChainData));
  iob.program.push_back(Ccw::input(ckd::kReadKeyData, record.data, Ccw::kSuppressLength));
  area.volume->system().ios().run(iob);
  iob.check();
  record.data.resize(iob.program.back().moved);
  return record;
}

Bytes IsamAreas::readRecordZero(IsamAddress track) const {
  return of(track).io.read(ttrOf(track.withRecord(0)), 0, OverflowControl::kSize).data;
}

std::optional<IsamRecord> IsamAreas::search(IsamAddress from, ByteView key, Search kind,
                                            std::size_t longestData) const {
  const Area& area = of(from);
  Bytes data(longestData);
  Iob iob;
  iob.reset(area.io.deb(), "READ", from.track);
  iob.program.reserve(6);
  if (from.record > 1) ckd::addSearch(iob.program, from.withRecord(from.record - 1U).id());
  const std::size_t loop = iob.program.size();
  iob.program.push_back(Ccw::holding(kind == Search::TrackIndex ? ckd::multiTrack(ckd::kReadCount) : ckd::kReadCount,
                                     Count{}.encode(), Ccw::kChainCommand));
  iob.program.push_back(Ccw::output(kind == Search::EqualBlock ? ckd::kSearchKeyEqual : ckd::kSearchKeyEqualOrHigh, key,
                                    Ccw::kChainCommand));
  iob.program.push_back(Ccw::transferTo(loop));
  iob.program.push_back(Ccw::input(ckd::kReadData, data, Ccw::kSuppressLength));
  area.volume->system().ios().run(iob);
  if (iob.noRecordFound() || iob.pastExtents()) return std::nullopt;
  iob.check();
  const Count count = Count::decode(iob.program[loop].immediate);
  const IsamAddress found{from.extent, iob.lastTrack, count.id.record};
  if (found < from) return std::nullopt;  // The search came round to the index entries of a shared track.
  if (count.dataLength > longestData) fail(Fault::Corrupt, "the record at {} is too long", found.text());
  data.resize(count.dataLength);
  return IsamRecord{found, {}, std::move(data)};
}

std::optional<IsamRecord> IsamAreas::searchUpperIndex(IsamAddress track, ByteView key) const {
  const Area& area = of(track);
  Bytes data(IndexPointer::kSize);
  Iob iob;
  iob.reset(area.io.deb(), "READ", track.track);
  iob.program = {Ccw::output(ckd::multiTrack(ckd::kSearchKeyEqualOrHigh), key, Ccw::kChainCommand), Ccw::transferTo(0),
                 Ccw::input(ckd::kReadData, data)};
  area.volume->system().ios().run(iob);
  if (iob.pastExtents()) return std::nullopt;
  iob.check();
  return IsamRecord{{track.extent, iob.lastTrack}, {}, std::move(data)};
}

void IsamAreas::update(const IsamRecord& record) const {
  of(record.address).output.update({ttrOf(record.address), record.key, record.data});
}

void IsamAreas::format(std::vector<IsamRecord> records) const {
  std::vector<DiskRecord> run;
  for (std::size_t i = 0; i < records.size(); ++i) {
    const IsamAddress address = records[i].address;
    if (address.record == 0) fail(Fault::Corrupt, "its label or index places data in record 0 of a track");
    run.push_back({ttrOf(address), std::move(records[i].key), std::move(records[i].data)});
    if (i + 1 == records.size() || records[i + 1].address.extent != address.extent)
      of(address).output.format(std::exchange(run, {}));
  }
}

}  // namespace os360
