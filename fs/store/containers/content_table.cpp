#include "fs/store/containers/content_table.h"

#include "dm/job/allocation.h"
#include "dm/tape/tape_reader.h"
#include "dm/transfer/transfer.h"
#include "fs/store/containers/direct_data_set.h"
#include "fs/store/containers/disk.h"
#include "fs/store/containers/keyed_data_set.h"
#include "fs/store/containers/library.h"
#include "fs/store/containers/tape.h"
#include "fs/store/containers/unload.h"
#include "fs/store/containers/unreachable_data_set.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

using Holds = Container::Holds;

template <typename Kind, typename Found>
std::shared_ptr<DataSet> make(Found found) {
  return std::make_shared<Kind>(std::move(found));
}

struct DiskContent {
  Dsorg organisation;
  Holds holds;
  std::shared_ptr<DataSet> (*make)(DiskDataSet::Found);
};
/// The first row also takes whatever no other does.
constexpr DiskContent kDiskContents[]{{Dsorg::Sequential, Holds::Records, make<SequentialDataSet>},
                                      {Dsorg::Partitioned, Holds::Entries, make<Library>},
                                      {Dsorg::IndexedSequential, Holds::Entries, make<KeyedDataSet>},
                                      {Dsorg::Direct, Holds::Records, make<DirectDataSet>}};

struct TapeContent {
  bool (*recognises)(TapeVolume&, const TapeDataSet&);
  Holds holds;
  std::shared_ptr<DataSet> (*make)(TapeFileEntry::Found);
};
constexpr TapeContent kTapeContents[]{
    {isUnload, Holds::Entries, make<Unload>},
    {[](TapeVolume& /*tape*/, const TapeDataSet& /*found*/) { return true; }, Holds::Records, make<TapeFileEntry>}};

const DiskContent& contentOf(std::optional<Dsorg> organisation) {
  const auto* found = std::ranges::find(kDiskContents, organisation, &DiskContent::organisation);
  return found != std::end(kDiskContents) ? *found : kDiskContents[0];
}

const TapeContent& contentOf(TapeVolume& tape, const TapeDataSet& found) {
  return *std::ranges::find_if(kTapeContents, [&](const TapeContent& row) { return row.recognises(tape, found); });
}

/// The name of the volume that a data set starts on, or failing that of the one at hand.
std::string firstVolume(const Volume& here, const std::function<std::vector<std::string>()>& volumes) {
  try {
    return volumes().front();
  } catch (const Error&) {
    return here.name();  // Opening it gives the reason.
  }
}

}  // namespace

std::shared_ptr<Entry> volumeEntry(Volume& volume) {
  if (auto* tape = dynamic_cast<TapeVolume*>(&volume)) return std::make_shared<Tape>(*tape);
  return std::make_shared<Disk>(volume.system().disk(volume.name()));
}

Holds holdsOnDisk(std::optional<Dsorg> organisation) { return contentOf(organisation).holds; }
Holds holdsOnTape(TapeVolume& tape, const TapeDataSet& found) { return contentOf(tape, found).holds; }

std::shared_ptr<DataSet> diskEntry(Access& access, DiskVolume& disk, const std::string& dsname) {
  access.hold(disk);
  const DataSetLabel label = disk.vtoc().obtain(dsname);
  const bool usable = label.damage.empty() && label.unsupportedKind().empty();
  const std::string first =
      startsHere(disk, label) ? disk.name() : firstVolume(disk, [&] { return volumesOf(disk, label); });
  return contentOf(usable ? std::optional(label.dsorg) : std::nullopt)
      .make({ObjectId::ofVolume(first).child(dsname), &disk});
}

std::shared_ptr<DataSet> tapeEntry(Access& access, TapeVolume& tape, const TapeDataSet& found,
                                   std::optional<Location> cataloged, std::string doubtfulName) {
  access.hold(tape);
  const std::string first = found.continued ? firstVolume(tape, [&] { return volumesOf(tape, found); }) : tape.name();
  const ObjectId id = TapeFileEntry::idOf(first, found.number, found.label.has_value());
  // A label keeps too little of a long name to find its catalog entry by, so the name is noted when it is met.
  if (cataloged) access.store().notes.edit(id, [&](Notes& notes) { notes.fullName = cataloged->dsname; });
  return contentOf(tape, found)
      .make({id, &tape, found.number, found.label.has_value(), std::move(cataloged), std::move(doubtfulName)});
}

// A data set that is not there is not NotFound, which would tell the kernel that the entry itself has gone.
std::shared_ptr<DataSet> catalogedEntry(Access& access, const std::string& dsname,
                                        const std::vector<CatalogedVolume>& volumes) {
  Location location{dsname, {}, volumes.empty() ? 0U : volumes.front().sequence};
  for (const CatalogedVolume& volume : volumes) location.volumes.push_back(volume.serial);
  try {
    if (location.volumes.empty()) fail(Fault::Corrupt, "its catalog entry names no volume");
    Volume& first = access.system().volume(location.volumes.front());
    access.hold(first);
    if (auto* tape = dynamic_cast<TapeVolume*>(&first)) {
      const auto found = findOnTape(*tape, {.sequence = location.sequence});
      if (found && (!found->label || found->label->matches(location.dsname)))
        return tapeEntry(access, *tape, *found, location);
      abend("813", Fault::Io, "it is catalogued as data set {} on tape {}, which holds {} there; rm drops the entry",
            location.sequence, first.name(), found ? found->name() : "nothing");
    }
    DiskVolume& disk = access.disk(first.name());
    if (disk.vtoc().find(location.dsname)) return diskEntry(access, disk, location.dsname);
    abend("213", Fault::Io, "it is catalogued on {}, whose VTOC does not have it; rm drops the entry", first.name());
  } catch (const Error& error) {
    if (error.detail() == Error::Detail::Passing) throw;
    return std::make_shared<UnreachableDataSet>(location, error);
  }
}

}  // namespace os360
