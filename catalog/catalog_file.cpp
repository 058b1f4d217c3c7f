#include "catalog/catalog_file.h"

#include "dm/system/move_within_volume.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// The record number in DS1LSTAR by which the system knows that it must not format the catalog.
constexpr std::uint8_t kFormatted = 0xFF;
/// A free pointer that starts with FF means that nothing is free.
constexpr std::uint32_t kMostTracks = 0xFF00;

DataSetLabel labelOn(DiskVolume& volume) {
  auto label = volume.vtoc().find(kCatalogName);
  if (!label) fail(Fault::NotFound, "volume {} has no catalog (SYSCTLG)", volume.name());
  return std::move(*label);
}

}  // namespace

CatalogFile::CatalogFile(DiskVolume& volume, Deb::Rights rights)
    : volume_(&volume),
      label_(labelOn(volume)),
      io_(volume.access(label_, rights, rights == Deb::Rights::Input ? "LOCATE" : "CATALOG")) {
  if (rights == Deb::Rights::Input) return;
  if (!formatted()) format();
  const IndexEntry control = readFirstBlock().entries.front();
  lastBlock_ = control.lastBlockOfCatalog();
  firstFree_ = control.firstFree();
  if (lastBlock_.record == 0 || lastBlock_.track + 1 != io_.deb().tracks())
    fail(Fault::Corrupt, "the catalog on {} is wrong about its own size; run chkvol --repair", volume.name());
}

bool CatalogFile::formatted() const { return label_.lastBlock.record == kFormatted; }

DiskRecord CatalogFile::read(Ttr address) const {
  if (address.record == 0 || address.track >= io_.deb().tracks())
    fail(Fault::Corrupt, "the catalog on {} points to block {}, which it does not have", volume_->name(),
         address.text());
  return io_.read(address, kCatalogKeyLength, kCatalogBlockSize);
}

IndexBlock CatalogFile::readFirstBlock() const {
  IndexBlock block = IndexBlock::decode(read(kVolumeIndex));
  if (block.entries.empty() || !block.entries.front().isVolumeControl())
    fail(Fault::Corrupt, "the catalog on {} does not begin with its control entry", volume_->name());
  return block;
}

IndexBlock CatalogFile::search(Ttr from, Name8 name) const {
  const auto record = io_.search(from, name.bytes, TrackIo::Match::EqualOrHigh, kCatalogBlockSize);
  if (!record)
    fail(Fault::Corrupt, "an index of the catalog on {} has no end behind block {}", volume_->name(), from.text());
  return IndexBlock::decode(*record);
}

std::vector<CatalogedVolume> CatalogFile::volumesOf(const IndexEntry& entry, std::vector<Ttr>* blocks) const {
  if (entry.type() == IndexEntry::Type::DataSet) return entry.volumes();
  if (entry.type() != IndexEntry::Type::VolumeBlocks)
    fail(Fault::Corrupt, "its entry is of no known type ({} halfwords)", entry.body.size() / 2);
  std::vector<CatalogedVolume> volumes;
  std::optional<std::size_t> expected;
  // The count falls with every block, so a loop cannot pass.
  for (Ttr at = entry.ttr; expected != std::size_t{0};) {
    const VolumeControlBlock block = VolumeControlBlock::decode(read(at).data);
    const std::size_t later = block.remaining - block.volumes.size();
    if (block.remaining == 0 || block.remaining != expected.value_or(block.remaining) ||
        (later == 0) != block.next.isZero())
      fail(Fault::Corrupt, "the count in its volume control block {} does not fit the chain", at.text());
    if (blocks != nullptr) blocks->push_back(at);
    volumes.insert(volumes.end(), block.volumes.begin(), block.volumes.end());
    expected = later;
    at = block.next;
  }
  return volumes;
}

std::optional<Ttr> CatalogFile::behind(Ttr address, std::uint8_t blocksPerTrack) const {
  if (address.record < blocksPerTrack) return Ttr{address.track, narrow<std::uint8_t>(address.record + 1)};
  const Deb& deb = io_.deb();
  if (address.track + 1 >= deb.tracks() ||
      deb.extentOf(deb.trackAt(address.track)) != deb.extentOf(deb.trackAt(address.track + 1)))
    return std::nullopt;
  return Ttr{address.track + 1, 1};
}

void CatalogFile::write(std::span<const IndexBlock> blocks) const {
  std::vector<DiskRecord> records;
  records.reserve(blocks.size());
  for (const IndexBlock& block : blocks)
    records.push_back(block.encode(behind(block.address, lastBlock_.record) == block.next));
  io_.update(records);
}

std::optional<Ttr> CatalogFile::freeFrom(Ttr from) const {
  const auto record = io_.search(from, Bytes(kCatalogKeyLength), TrackIo::Match::Equal, kCatalogBlockSize);
  if (!record) return std::nullopt;
  return record->address;
}

Ttr CatalogFile::take(std::optional<Ttr> neighbour) {
  // Unlike the system, do not trust the pointer: a wrong one would cost somebody's entries.
  if (!firstFree_ || !isFreeKey(read(*firstFree_).key)) firstFree_ = freeFrom(kVolumeIndex);
  if (!firstFree_) extend();
  const auto preferred = neighbour ? behind(*neighbour, lastBlock_.record) : std::nullopt;
  const Ttr taken = preferred && isFreeKey(read(*preferred).key) ? *preferred : firstFree_.value();
  write(std::array{IndexBlock{taken}});
  if (taken == firstFree_) firstFree_ = freeFrom(taken);
  if (!firstFree_) extend();
  return taken;
}

void CatalogFile::release(Ttr address) {
  io_.update(freeCatalogBlock(address));
  firstFree_ = std::min(address, firstFree_.value_or(address));
}

IndexEntry CatalogFile::newDataSetEntry(Name8 name, std::span<const CatalogedVolume> volumes) {
  if (volumes.size() <= IndexEntry::kMostVolumes) return IndexEntry::dataSet(name, volumes);
  Ttr next;
  for (std::size_t number = divideUp(volumes.size(), VolumeControlBlock::kMostVolumes); number-- > 0;) {
    const auto rest = volumes.subspan(number * VolumeControlBlock::kMostVolumes);
    const auto own = rest.first(std::min(rest.size(), VolumeControlBlock::kMostVolumes));
    const VolumeControlBlock block{rest.size(), {own.begin(), own.end()}, next};
    next = take();
    io_.update(block.encode(next));
  }
  return IndexEntry::volumeBlocks(name, next);
}

void CatalogFile::releaseBlocksOf(const IndexEntry& entry) {
  if (entry.type() != IndexEntry::Type::VolumeBlocks) return;
  std::vector<Ttr> blocks;
  std::ignore = volumesOf(entry, &blocks);
  for (const Ttr block : blocks) release(block);
}

void CatalogFile::finish() const {
  const IndexBlock stored = readFirstBlock();
  IndexBlock block = stored;
  block.entries.front().setSpace(lastBlock_, firstFree_);
  if (block != stored) write({&block, 1});
}

void CatalogFile::format() {
  lastBlock_.record = narrow<std::uint8_t>(volume_->model().recordsPerTrack(kCatalogKeyLength, kCatalogBlockSize));
  if (io_.deb().tracks() == 0) extend();
  fillWithFreeBlocks(0);
  write(std::array{IndexBlock{kVolumeIndex, {IndexEntry::volumeControl(kVolumeIndex, lastBlock_, {0, 2})}}});
  label_.lastBlock = {0, kFormatted};
  volume_->vtoc().store(label_);
}

void CatalogFile::fillWithFreeBlocks(std::uint32_t firstTrack) {
  for (std::uint32_t track = firstTrack; track < io_.deb().tracks(); ++track) {
    std::vector<DiskRecord> blocks;
    for (unsigned record = 1; record <= lastBlock_.record; ++record)
      blocks.push_back(freeCatalogBlock({track, narrow<std::uint8_t>(record)}));
    io_.format(blocks);
    lastBlock_.track = track;
  }
}

void CatalogFile::extend() {
  const std::uint32_t tracks = io_.deb().tracks();
  // Growing by half keeps a large catalog within 16 extents.
  const std::uint32_t wanted = std::max({label_.secondaryTracks(volume_->geometry()), tracks / 2, 1U});
  if (tracks >= kMostTracks || !growOrMove(*volume_, label_, std::min(wanted, kMostTracks - tracks))) {
    if (label_.secondary == 0 && tracks < kMostTracks)
      fail(Fault::NoSpace, "the catalog is full, and {}", whyNoSecondaryStops(label_, volume_->name()));
    fail(Fault::NoSpace, "the catalog on {} is full and cannot be extended; uncatalog something or free some tracks",
         volume_->name());
  }
  io_ = volume_->access(label_, Deb::Rights::Output, "CATALOG");
  fillWithFreeBlocks(tracks);
  firstFree_ = Ttr{tracks, 1};
}

}  // namespace os360
