#include "mkvol/check/data_set_check.h"

#include <set>

#include "dm/access/bpam.h"
#include "dm/access/direct/direct_check.h"
#include "dm/access/isam/isam_check.h"
#include "dm/access/qsam_reader.h"
#include "dm/base/blocking.h"
#include "dm/directory/directory.h"
#include "dm/job/allocation.h"
#include "dm/library/overlap_limit.h"
#include "dm/system/system.h"
#include "mkvol/check/layout_check.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

using Remedy = Report::Remedy;

constexpr const char* kDdname = "CHECK";
/// Finding that a member has no first block can take a search to the end of the library.
constexpr std::size_t kMostDamagedMembers = 200;

void allocate(Task& task, DiskVolume& volume, const DataSetLabel& label) {
  task.allocate({.ddname = kDdname, .dsname = label.name, .volumes = {volume.name()}});
}

/// OPEN takes only whole data sets, so a part of one that spans volumes is read track by track.
void checkPart(DiskVolume& volume, const DataSetLabel& label) {
  if (label.format.recfm.trackOverflow()) fail(Fault::Unsupported, "it is one part of a data set with track overflow");
  const TrackIo io = volume.access(label, Deb::Rights::Input, "CHECK");
  Deblocker deblocker(label.format.completed(volume.model().bestBlockSize()));
  deblocker.skipBlock();
  for (std::uint32_t track = 0; track < io.deb().tracks(); ++track) {
    for (const DiskRecord& record : io.readTrack(track)) {
      if (record.data.empty()) return;
      deblocker.start(record.data);
      while (deblocker.next()) {
      }
    }
  }
}

void checkSequential(DiskVolume& volume, const DataSetLabel& label, Report& report) {
  const std::uint32_t tracks = totalTracks(label.extents, volume.geometry());
  if (tracks == 0) return;
  if (label.lastBlock.track >= tracks)
    report.fault(label.name, fmt::format("its label puts its last block at TTR {}, beyond its {} tracks",
                                         label.lastBlock.text(), tracks));
  const bool continues = continuesElsewhere(volume, label);
  if (continues || !startsHere(volume, label)) {
    if (continues || !label.lastBlock.isZero()) checkPart(volume, label);
    return;
  }
  Task task(volume.system(), {.warnsOfDamage = false});
  allocate(task, volume, label);
  QsamReader reader(task, {kDdname});
  std::uint64_t records = 0;
  try {
    while (reader.get()) ++records;
  } catch (const Error& error) {
    throw error.within(fmt::format("after {} records", records));
  }
}

void checkIndexedPart(DiskVolume& volume, const DataSetLabel& label, Report& report) {
  try {
    for (const std::string& fault : checkIndexed(volume, label)) report.fault(label.name, fault);
  } catch (const Error& error) {
    if (error.fault() != Fault::NotMounted) throw;
    fail(Fault::Unsupported, "its indexes lead to extents that are not on this volume");
  }
}

/// `names` are the entries that share one member.
void checkMember(Bpam& library, const std::vector<DirectoryEntry>& names, OverlapLimit& limit) {
  std::set<Ttr> pointers;
  for (const DirectoryEntry& entry : names) {
    for (std::size_t i = 0; i < entry.pointerCount; ++i) pointers.insert(entry.pointer(i).ttr);
  }
  pointers.erase(Ttr{});
  Deblocker deblocker(library.format());
  library.find(names.front());
  while (const auto block = library.readBlock()) {
    limit.countBlock(block->address.ttr, block->length);
    pointers.erase(block->address.ttr);
    deblocker.start(block->data());
    while (deblocker.next()) {
    }
  }
  deblocker.requireWhole();
  if (!pointers.empty())
    fail(Fault::Corrupt, "its entry refers to TTR {}, which is not one of its blocks", pointers.begin()->text());
}

/// Names, for each member that others start in, all those others.
void reportOverlaps(const std::string& dsname, const std::map<Name8, std::vector<std::string>>& inside, bool tooMany,
                    Report& report) {
  for (const auto& [outer, names] : inside) {
    const std::string what =
        fmt::format("{} {} inside member {}", join(names, " "), names.size() == 1 ? "starts" : "start", outer.text());
    tooMany ? report.fault(dsname, what) : report.note(dsname, what);
  }
}

void checkMembers(DiskVolume& volume, const DataSetLabel& label, const Directory& directory, Report& report) {
  std::map<Ttr, std::vector<DirectoryEntry>> members;
  for (const DirectoryEntry& entry : directory.entries()) members[entry.ttr].push_back(entry);
  const std::uint32_t directoryEnd = Directory::tracksFor(directory.blocks(), volume.model()) - 1;
  Task task(volume.system());
  allocate(task, volume, label);
  std::optional<Bpam> library;
  OverlapLimit limit;
  std::map<Name8, std::vector<std::string>> inside;
  std::size_t damaged = 0;
  for (const auto& member : members) {
    limit.startMember(member.second.front());
    if (const auto outer = limit.overlapped()) {
      for (const DirectoryEntry& entry : member.second) inside[*outer].push_back(entry.name.text());
      if (limit.exceeded()) continue;
    }
    const bool sound = report.attempt(label.name, [&] {
      try {
        if (member.first.track < directoryEnd) fail(Fault::Corrupt, "it starts inside the directory");
        if (!library) library.emplace(task, Dcb{kDdname}, OpenMode::Input);
        checkMember(*library, member.second, limit);
      } catch (const Error& error) {
        throw error.within(fmt::format("member {} at TTR {}", member.second.front().name.text(), member.first.text()));
      }
    });
    if (sound) continue;
    library.reset();
    if (++damaged < kMostDamagedMembers) continue;
    report.note(label.name, fmt::format("not checked: the members behind TTR {}, since {} before them are damaged",
                                        member.first.text(), damaged));
    break;
  }
  reportOverlaps(label.name, inside, limit.exceeded(), report);
}

/// The directory blocks whose keys are not their last names, as they should be.
std::vector<DiskRecord> blocksWithMendedKeys(const TrackIo& io) {
  std::vector<DiskRecord> mended;
  for (std::uint32_t track = 0;; ++track) {
    for (DiskRecord& record : io.readTrack(track)) {
      const std::vector<DirectoryEntry> entries = decodeDirectoryBlock(record.data);
      if (entries.empty()) continue;
      if (std::exchange(record.key, toBytes(entries.back().name.bytes)) != toBytes(entries.back().name.bytes))
        mended.push_back(record);
      if (entries.back().name == Name8::highest()) return mended;
    }
  }
}

void checkLibrary(DiskVolume& volume, const DataSetLabel& label, Report& report) {
  if (label.extents.empty()) return;  // A model label.
  const TrackIo io = volume.access(label, Deb::Rights::Input, "CHECK");
  const Directory directory(io);
  if ((label.name == "SYS1.PARMLIB" || label.name == "SYS1.NUCLEUS") && label.extents.size() > 1)
    report.note(label.name, "it has several extents, and IPL reads only the first; copy it to a library of one");
  if (!directory.disorder().empty())
    report.fault(label.name, directory.disorder(),
                 blocksWithMendedKeys(io).empty() && !directory.overlaps() ? Remedy::None : Remedy::Library);

  if (directory.size() == 0) return;
  const std::size_t faultsBefore = report.faults();
  checkMembers(volume, label, directory, report);
  if (report.faults() > faultsBefore) return;
  if (const Ttr end = directory.endOfMembers(io, label); label.lastBlock < end)
    report.fault(label.name,
                 fmt::format("its label puts its end at TTR {}, not {}, so the system would write over a member",
                             label.lastBlock.text(), end.text()),
                 Remedy::Library);
}

}  // namespace

void checkDataSet(DiskVolume& volume, const DataSetLabel& label, Report& report) {
  if (!label.damage.empty()) return;  // The check of the VTOC has reported it.
  report.attempt(label.name, [&] {
    if (label.dsorg == Dsorg::Vsam)
      fail(Fault::Unsupported, "it is VSAM's, and is checked with the volume of its catalog");
    if (!label.unsupportedKind().empty()) fail(Fault::Unsupported, "it is a {} data set", label.unsupportedKind());
    // An organisation without a case has no structure beyond its tracks, which have been checked.
    switch (label.dsorg) {
      case Dsorg::Sequential:
        checkSequential(volume, label, report);
        checkLayout(volume, label, report);
        break;
      case Dsorg::Partitioned:
        checkLibrary(volume, label, report);
        break;
      case Dsorg::IndexedSequential:
        checkIndexedPart(volume, label, report);
        break;
      case Dsorg::Direct:
        for (const std::string& fault : checkDirect(volume, label)) report.fault(label.name, fault);
        break;
      default:
        break;
    }
  });
}

void repairLibrary(DiskVolume& volume, const std::string& dsname) {
  Transaction transaction(volume.system().media());
  DataSetLabel label = volume.vtoc().obtain(dsname);
  const TrackIo io = volume.access(label, Deb::Rights::Output, "REPAIR");
  io.update(blocksWithMendedKeys(io));
  if (const Directory directory(io); directory.overlaps()) directory.mendOverlap(io);
  if (const Ttr end = Directory(io).endOfMembers(io, label); label.lastBlock < end) {
    TrackUsage usage(volume.model());
    for (const Count& count : io.readCounts(end.track)) {
      if (count.id.record <= end.record) usage.add(count.keyLength, count.dataLength);
    }
    label.lastBlock = end;
    label.trackBalance = usage.balance();
    volume.vtoc().store(label);
  }
  transaction.commit();
}

}  // namespace os360
