#include "dm/access/bpam.h"

#include "dm/access/disk/disk_writer.h"
#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

Dcb partitioned(Dcb dcb) {
  dcb.attributes.dsorg = Dsorg::Partitioned;
  return dcb;
}

DataSetLabel partitionedLabel(const OpenDcb& dcb) {
  DataSetLabel label = dcb.openLabel(0);
  if (label.dsorg != Dsorg::Partitioned) abend("013", Fault::Invalid, "{} is not partitioned", label.name);
  return label;
}

DiskWriter& writerOf(BlockIo& io) {
  auto* writer = dynamic_cast<DiskWriter*>(&io);
  if (writer == nullptr) fail(Fault::NotPermitted, "the library is not open for output");
  return *writer;
}

DirectoryEntry existing(const Directory& directory, Name8 name) {
  const auto entry = directory.find(name);
  if (!entry) fail(Fault::NotFound, "there is no member {}", name.text());
  return *entry;
}

void requireUnused(const Directory& directory, Name8 name) {
  if (directory.find(name)) fail(Fault::Exists, "there is already a member {}", name.text());
}

}  // namespace

Bpam::Bpam(Task& task, Dcb dcb, OpenMode mode) : Bsam(task, partitioned(std::move(dcb)), mode) {
  partitionedLabel(this->dcb());
}

std::vector<std::optional<DirectoryEntry>> Bpam::buildList(std::span<const Name8> names) {
  requireOpen();
  std::vector<std::optional<DirectoryEntry>> entries(names.size());
  OpenDcb library = dcb();
  std::uint16_t number = 0;
  for (Jfcb* jfcb : concatenationOf(dcb().task().jfcb(dcb().declared().ddname))) {
    library.turnTo(*jfcb);
    const DataSetLabel label = partitionedLabel(library);
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (entries[i]) continue;
      entries[i] = dcb().system().directories().find(library.disk(0), label, names[i]);
      libraryOf_.erase(names[i]);
      if (entries[i] && number > 0) libraryOf_[names[i]] = number;
    }
    ++number;
  }
  return entries;
}

void Bpam::find(const DirectoryEntry& entry) {
  const auto library = libraryOf_.find(entry.name);
  point({0, entry.ttr, library == libraryOf_.end() ? std::uint16_t{0} : library->second});
}

bool Bpam::find(Name8 name) {
  const auto entry = buildList({&name, 1}).front();
  if (entry) find(*entry);
  return entry.has_value();
}

Ttr Bpam::endMember() {
  requireIdle();
  return writerOf(io()).endMember();
}

void Bpam::updateBlock(Ttr address, ByteView data) {
  requireIdle();
  writerOf(io()).update(address, data);
}

void Bpam::edit(const std::function<void(Directory&, const TrackIo&)>& change) {
  requireIdle();
  if (dcb().mode() == OpenMode::Input) fail(Fault::NotPermitted, "the library is open for input");
  Transaction transaction(dcb().system().media());
  const DataSetLabel label = dcb().openLabel(0);
  DiskVolume& volume = dcb().disk(0);
  change(*dcb().system().directories().get(volume, label),
         TrackIo(ios(), dcb().makeDeb(volume.ucb(), label.extents), "STOW"));
  transaction.commit();
}

DirectoryEntry Bpam::stow(DirectoryEntry entry, Stow action) {
  if (entry.ttr.isZero()) entry.ttr = endMember();
  edit([&](Directory& directory, const TrackIo& io) {
    if (action == Stow::Add) requireUnused(directory, entry.name);
    directory.put(io, entry);
  });
  return entry;
}

void Bpam::remove(Name8 name) {
  edit([&](Directory& directory, const TrackIo& io) { directory.erase(io, existing(directory, name).name); });
}

void Bpam::rename(Name8 from, Name8 to) {
  edit([&](Directory& directory, const TrackIo& io) {
    DirectoryEntry entry = existing(directory, from);
    requireUnused(directory, to);
    directory.erase(io, from);
    entry.name = to;
    directory.put(io, entry);
  });
}

}  // namespace os360
