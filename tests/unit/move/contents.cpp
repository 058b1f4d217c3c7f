#include "contents.h"

#include "dm/access/bpam.h"
#include "dm/access/isam/scanner.h"
#include "dm/job/allocation.h"
#include "dm/system/resident_directories.h"
#include "volumes/base/compression.h"

namespace os360::test {

namespace {

std::string hexOf(ByteView bytes) {
  std::string text;
  for (const std::uint8_t byte : bytes) text += fmt::format("{:02X}", byte);
  return text;
}

std::string digestOf(ByteView bytes) { return fmt::format("{}:{:X}", bytes.size(), checksum(bytes)); }

void addMember(Bpam& library, DirectoryEntry entry, std::vector<std::string>& items) {
  std::map<Ttr, std::size_t> numbers{{Ttr{}, 0}};
  std::vector<Bytes> blocks;
  library.find(entry);
  while (const auto block = library.readBlock()) {
    blocks.push_back(toBytes(block->area.first(block->length)));
    numbers[block->address.ttr] = blocks.size();
  }
  for (std::size_t i = 0; i < entry.pointerCount; ++i) {
    const DirectoryEntry::Pointer pointer = entry.pointer(i);
    for (std::size_t note = 0; note < pointer.notes; ++note) {
      Bytes& list = blocks.at(numbers.at(pointer.ttr) - 1);
      put24(list, 4 * note, numbers.at(Ttr::decode(list, 4 * note)));
    }
    put24(entry.user, 4 * i, numbers.at(pointer.ttr));
  }
  items.push_back(fmt::format("{} alias={} {}", entry.name.text(), entry.alias, hexOf(entry.userData())));
  for (const Bytes& block : blocks) items.push_back(digestOf(block));
}

void addDirectTracks(DiskVolume& volume, const DataSetLabel& label, std::vector<std::string>& items) {
  const TrackIo io = volume.access(label, Deb::Rights::Input, "TEST");
  for (std::uint32_t track = 0; track < io.deb().tracks(); ++track) {
    const Bytes capacity = io.read({track, 0}, 0, 8).data;
    items.push_back(
        fmt::format("own={} {}", Cchh::decode(capacity, 0) == io.deb().trackAt(track), hexOf(slice(capacity, 4, 4))));
    for (const DiskRecord& record : io.readTrack(track))
      items.push_back(fmt::format("{} {} {}", record.address.text(), hexOf(record.key), digestOf(record.data)));
  }
}

}  // namespace

Contents contentsOf(DiskVolume& first, const std::string& dsname) {
  DataSetLabel label = first.vtoc().obtain(dsname);
  Dscb stored = label.stored;
  stored[93] &= 0x7FU;  // The mark of the last volume.
  Contents contents{hexOf(slice(stored, 53, 6)) + " " + hexOf(slice(stored, 61, 37))};
  const std::vector<std::string> volumes = volumesOf(first, label);
  for (const std::string& name : volumes) {
    DiskVolume& volume = first.system().disk(name);
    contents.tracks += totalTracks(volume.vtoc().obtain(dsname).extents, volume.geometry());
  }
  Task task(first.system());
  task.allocate({.ddname = "IN", .dsname = dsname, .volumes = volumes});
  if (label.dsorg == Dsorg::IndexedSequential) {
    const IndexedDataSet dataSet(first, label);
    contents.label += fmt::format(" CYLOFL={} NTM={}", dataSet.state.cylofl, dataSet.state.ntm);
    contents.items.push_back(fmt::format("loaded={}", dataSet.state.loaded()));
    Scanner scanner(dataSet);
    while (const auto next = scanner.next()) {
      if (!dataSet.format.isDeleted(next->record)) contents.items.push_back(digestOf(next->record));
    }
  } else if (label.dsorg == Dsorg::Partitioned) {
    const auto directory = first.system().directories().get(first, label);
    contents.label += fmt::format(" directory={}", directory->blocks());
    Bpam library(task, {"IN"}, OpenMode::Input);
    for (const DirectoryEntry& entry : directory->entries()) {
      addMember(library, entry, contents.items);
      contents.items.push_back(fmt::format("names={}", directory->entriesAt(entry.ttr).size()));
    }
  } else if (label.dsorg == Dsorg::Direct) {
    addDirectTracks(first, label, contents.items);
  } else {
    const auto keep = [&](LabelGroup /*group*/, ByteView text) { contents.userLabels.push_back(hexOf(text)); };
    Bsam input(task, {.ddname = "IN", .readUserLabel = keep}, OpenMode::Input);
    while (const auto block = input.readBlock()) contents.items.push_back(digestOf(block->area.first(block->length)));
  }
  return contents;
}

}  // namespace os360::test
