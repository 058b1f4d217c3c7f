#include "dm/vsam/component.h"

#include "volumes/base/error.h"

namespace os360 {

void Component::failAt(Rba interval, std::string_view what) const {
  fail(Fault::Corrupt, "{} is damaged at RBA {}: {}", definition_.name, offsetOf(interval), what);
}

const TrackIo& Component::io(std::size_t part) {
  std::optional<TrackIo>& io = ios_[part];
  if (io) return *io;
  DiskVolume& disk = system_.disk(definition_.parts[part].volume);
  std::vector<Extent> extents;
  for (const VsamExtent& extent : definition_.parts[part].extents) extents.push_back(extent.tracks);
  Deb deb = makeDeb_(disk.ucb(), extents);
  // A catalog that is older or newer than the volume must not lead into another data set.
  const std::vector<TrackRange> spaces = disk.vtoc().vsamSpace();
  for (const Extent& extent : extents) {
    const TrackRange own = extent.range(disk.geometry());
    if (std::ranges::none_of(spaces,
                             [own](TrackRange each) { return each.first <= own.first && own.end() <= each.end(); }))
      fail(Fault::Corrupt,
           "its catalog gives it tracks on {} that the VTOC does not give to VSAM; attach the catalog and the volume "
           "from one time",
           disk.name());
  }
  return io.emplace(system_.ios(), std::move(deb), "VSAM");
}

bool Component::isAllocated(Rba interval) const {
  return std::ranges::any_of(definition_.parts, [interval](const ComponentPart& part) {
    return std::ranges::any_of(
        part.extents, [interval](const VsamExtent& each) { return each.low <= interval && interval <= each.high; });
  });
}

Component::Address Component::addressOf(Rba interval) {
  for (std::size_t number = 0; number < definition_.parts.size(); ++number) {
    const ComponentPart& part = definition_.parts[number];
    for (std::size_t index = 0; index < part.extents.size(); ++index) {
      const VsamExtent& extent = part.extents[index];
      if (interval < extent.low || interval > extent.high) continue;
      const Geometry& geometry = io(number).deb().geometry();
      const std::uint32_t offset = offsetOf(interval) - offsetOf(extent.low);
      const std::uint64_t ordinal = offset / definition_.intervalSize;
      const std::uint32_t blocks = definition_.intervalSize / part.blockSize;
      const bool repeated = part.imbeddedSequenceSet || definition_.replicated;
      const std::uint64_t area = repeated ? ordinal : ordinal / definition_.intervalsPerArea;
      const std::uint64_t block = repeated ? 0 : ordinal % definition_.intervalsPerArea * blocks;
      const std::uint64_t areaStart = area * part.tracksPerArea;
      const std::uint64_t track = areaStart + (definition_.leavesFirstTrack ? 1 : 0);
      const std::uint64_t lastTrack = track + (block + blocks - 1) / part.blocksPerTrack;
      if (offset % definition_.intervalSize != 0 || lastTrack >= areaStart + part.tracksPerArea ||
          lastTrack >= extent.tracks.tracks(geometry))
        fail(Fault::Corrupt, "its extents have no control interval there");
      const std::uint32_t before = totalTracks(std::span(io(number).deb().extents()).first(index), geometry);
      return {number, narrow<std::uint32_t>(before + track + block / part.blocksPerTrack),
              narrow<std::uint32_t>(block % part.blocksPerTrack), repeated};
    }
  }
  fail(Fault::Corrupt, "that lies in none of its extents");
}

Cchh Component::trackOf(Rba interval) {
  const Address address = addressOf(interval);
  return io(address.part).deb().trackAt(address.track);
}

void Component::appendBlock(Bytes& to, std::size_t part, Ttr block) {
  const std::uint32_t size = definition_.parts[part].blockSize;
  const auto before = std::exchange(last_, {{part, block.track}});
  if (before != last_) track_.clear();
  const bool near =
      before && before->first == part && before->second <= block.track + 1 && block.track <= before->second + 1;
  if (!near) return append(to, io(part).read(block, 0, size).data);
  if (track_.empty()) track_ = io(part).readTrack(block.track);
  if (block.record > track_.size() || track_[block.record - 1].address != block ||
      track_[block.record - 1].data.size() != size)
    fail(Fault::Corrupt, "its track has no block {} of {} bytes", block.record, size);
  append(to, track_[block.record - 1].data);
}

ControlInterval Component::read(Rba interval) {
  try {
    const Address address = addressOf(interval);
    const std::uint32_t perTrack = definition_.parts[address.part].blocksPerTrack;
    Bytes bytes;
    bytes.reserve(definition_.intervalSize);
    for (std::uint32_t block = address.block; bytes.size() < definition_.intervalSize; ++block)
      appendBlock(bytes, address.part, {address.track + block / perTrack, narrow<std::uint8_t>(block % perTrack + 1)});
    return ControlInterval(std::move(bytes));
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt) throw;
    failAt(interval, error.what());
  }
}

IndexRecord Component::readIndexRecord(Rba interval, std::size_t keyLength) {
  const ControlInterval found = read(interval);
  try {
    return IndexRecord::decode(found.onlyRecord(), keyLength);
  } catch (const Error& error) {
    failAt(interval, error.what());
  }
}

std::vector<DiskRecord> Component::blocksOf(const Address& address, std::uint32_t count, ByteView bytes) const {
  const ComponentPart& part = definition_.parts[address.part];
  std::vector<DiskRecord> blocks;
  for (std::uint32_t index = 0; index < count; ++index) {
    const std::uint32_t block = address.block + index;
    blocks.push_back(
        {{address.track + block / part.blocksPerTrack, narrow<std::uint8_t>(block % part.blocksPerTrack + 1)},
         {},
         toBytes(slice(bytes, std::size_t{index} * part.blockSize % bytes.size(), part.blockSize))});
  }
  return blocks;
}

void Component::write(Rba interval, ByteView bytes) {
  const Address address = addressOf(interval);
  const ComponentPart& part = definition_.parts[address.part];
  const std::uint32_t blocks = definition_.intervalSize / part.blockSize;
  const std::uint32_t copies = address.repeated ? std::max(part.blocksPerTrack / blocks, 1U) : 1;
  track_.clear();
  io(address.part).update(blocksOf(address, copies * blocks, bytes));
}

void Component::formatTrack(Rba interval, ByteView bytes) {
  Address address = addressOf(interval);
  address.block = 0;
  track_.clear();
  io(address.part).format(blocksOf(address, definition_.parts[address.part].blocksPerTrack, bytes));
}

}  // namespace os360
