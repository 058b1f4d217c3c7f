#include "dm/system/resident_directories.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::uint32_t kTracksWorthKeeping = 2;

void requirePartitioned(const DataSetLabel& label) {
  if (label.dsorg != Dsorg::Partitioned) abend("013", Fault::NotDirectory, "{} is not partitioned", label.name);
}

}  // namespace

Mutex& ResidentDirectories::loadingOn(const DiskVolume& volume) {
  const Lock lock(mutex_);
  return loading_[volume.ucb().number];
}

std::shared_ptr<Directory> ResidentDirectories::get(DiskVolume& volume, const DataSetLabel& label) {
  requirePartitioned(label);
  const Key key = keyOf(volume, label.name);
  if (auto directory = cache_.find(key)) return directory;
  const Lock lock(loadingOn(volume));
  if (auto directory = cache_.find(key)) return directory;
  auto directory = std::make_shared<Directory>(volume.access(label, Deb::Rights::Input, "BLDL"));
  cache_.insert(key, directory, directory->blocks() + 4);
  return directory;
}

std::optional<DirectoryEntry> ResidentDirectories::find(DiskVolume& volume, const DataSetLabel& label, Name8 name) {
  requirePartitioned(label);
  if (const auto directory = cache_.find(keyOf(volume, label.name))) return directory->find(name);
  const auto block = volume.access(label, Deb::Rights::Input, "BLDL")
                         .search({0, 1}, name.bytes, TrackIo::Match::EqualOrHigh, kDirectoryBlockLength);
  if (!block) fail(Fault::Corrupt, "the directory of {} has no last entry", label.name);
  // A search takes time in proportion to the directory, so a long one is not searched often.
  if (block->address.track >= kTracksWorthKeeping && ++longSearches_ % 8 == 0) return get(volume, label)->find(name);
  for (const DirectoryEntry& entry : decodeDirectoryBlock(block->data)) {
    if (entry.name == name && name != Name8::highest()) return entry;
  }
  return std::nullopt;
}

}  // namespace os360
