#include "catalog/blocks.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kCountSize = 2;
constexpr std::size_t kNextVolumeBlockAt = 252;

}  // namespace

DiskRecord freeCatalogBlock(Ttr address) { return {address, Bytes(kCatalogKeyLength), Bytes(kCatalogBlockSize)}; }

bool isFreeKey(ByteView key) { return allBytesAre(slice(key, 0, 4), 0); }

IndexBlock IndexBlock::decode(const DiskRecord& record) {
  const std::size_t used = get16(record.data, 0);
  if (used < kCountSize + IndexEntry::kHeadSize || used > record.data.size())
    fail(Fault::Corrupt, "catalog block {} claims {} bytes in use", record.address.text(), used);
  IndexBlock block{record.address};
  for (std::size_t at = kCountSize; at + IndexEntry::kHeadSize <= used; at += block.entries.back().size()) {
    if (at + IndexEntry::kHeadSize + std::size_t{2} * record.data[at + IndexEntry::kHeadSize - 1] > used) break;
    IndexEntry entry = IndexEntry::decode(record.data, at);
    if (entry.name == Name8::highest()) {
      if (at + IndexEntry::kHeadSize != used) break;
      block.next = entry.ttr;
      return block;
    }
    block.entries.push_back(std::move(entry));
  }
  fail(Fault::Corrupt, "catalog block {} does not end with a link entry", record.address.text());
}

DiskRecord IndexBlock::encode(bool adjacent) const {
  const Name8 key = adjacent && !entries.empty() ? entries.back().name : Name8::highest();
  DiskRecord record{address, toBytes(key.bytes), Bytes(kCatalogBlockSize)};
  std::size_t at = kCountSize;
  for (const IndexEntry& entry : entries) {
    entry.encode(record.data, at);
    at += entry.size();
  }
  IndexEntry{Name8::highest(), next}.encode(record.data, at);
  put16(record.data, 0, at + IndexEntry::kHeadSize);
  return record;
}

std::size_t IndexBlock::spare() const {
  std::size_t used = 0;
  for (const IndexEntry& entry : entries) used += entry.size();
  return kRoom - std::min(used, kRoom);
}

VolumeControlBlock VolumeControlBlock::decode(ByteView data) {
  VolumeControlBlock block{get16(data, 0), {}, Ttr::decode(data, kNextVolumeBlockAt)};
  for (std::size_t i = 0; i < std::min(block.remaining, kMostVolumes); ++i)
    block.volumes.push_back(decodeVolumeField(data, kCountSize + i * kVolumeFieldSize));
  return block;
}

DiskRecord VolumeControlBlock::encode(Ttr address) const {
  DiskRecord record{address, toBytes(Name8::highest().bytes), Bytes(kCatalogBlockSize)};
  put16(record.data, 0, remaining);
  for (std::size_t i = 0; i < volumes.size(); ++i)
    encodeVolumeField(volumes[i], record.data, kCountSize + i * kVolumeFieldSize);
  next.encode(record.data, kNextVolumeBlockAt);
  return record;
}

}  // namespace os360
