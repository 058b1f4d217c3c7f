// dsutil alloc, compress, release and reorg.

#include "dm/job/allocation.h"
#include "dm/job/release.h"
#include "fs/console/commands.h"
#include "fs/store/containers/new_data_set.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// TRK or CYL or a block length, then primary, secondary and directory blocks.
Space parseSpace(const std::string& text) {
  std::vector<std::string> parts = split(text, ',');
  Space space;
  space.contiguous = std::erase(parts, "CONTIG") > 0;
  while (!parts.empty() && parts.back().empty()) parts.pop_back();
  if (parts.size() < 2 || parts.size() > 4)
    fail(Fault::Invalid,
         "SPACE is TRK or CYL, the primary quantity, and if wanted the secondary and the directory blocks, as in "
         "SPACE=CYL,5,1");
  parts.resize(4);
  space.unit = parts[0] == "CYL" ? SpaceUnit::Cylinders : SpaceUnit::Tracks;
  if (parts[0] != "CYL" && parts[0] != "TRK") {
    space.unit = SpaceUnit::Blocks;
    space.blockLength = requireNumber("the unit of SPACE, unless TRK or CYL,", parts[0], 1, kLargestBlock);
  }
  const auto quantity = [&](std::size_t index) {
    return parts[index].empty() ? 0 : requireNumber("a SPACE quantity", parts[index], 0, 0xFFFFFF);
  };
  space.primary = quantity(1);
  space.secondary = quantity(2);
  space.directoryBlocks = quantity(3);
  return space;
}

std::string tidyAs(Change& change, const Operand& operand, Dsorg dsorg, std::string_view what) {
  DataSet* dataSet = operand.existing().entry->dataSet();
  DiskDataSet* onDisk = dataSet != nullptr ? dataSet->onDisk() : nullptr;
  if (onDisk == nullptr || onDisk->label(change).dsorg != dsorg) fail(Fault::Invalid, "it is not {}", what);
  onDisk->requireChangeable(change);
  return onDisk->tidy(change);
}

}  // namespace

std::string allocateCommand(Change& change, const Operand& operand) {
  Place place = operand.newPlace(change);
  Dd dd;
  std::map<std::string, std::uint32_t> areas;
  for (const auto& [keyword, value] : operand.keywords()) {
    if (keyword == "SPACE") {
      dd.space = parseSpace(value);
    } else if (keyword == "INDEX" || keyword == "OVFLOW") {
      areas[keyword] = requireNumber(keyword, value, 1, 0xFFFF);
    } else if (keyword == "EXPDT") {
      dd.expires = Date::parse(value);
    } else if (keyword == "VOL" && place.volume == nullptr) {
      place.volume = &change.disk(value.substr(value.find('=') + 1));
    } else if (!dd.dcb.set(keyword, value)) {
      fail(Fault::Invalid, "{} is not a keyword here; see dsutil --help", keyword);
    }
  }
  dd.dcb.merge(place.model);
  if (!dd.dcb.dsorg)
    dd.dcb.dsorg = dd.space && dd.space->directoryBlocks > 0 && !dd.dcb.keylen ? Dsorg::Partitioned : Dsorg::Sequential;
  if (!areas.empty() && dd.dcb.dsorg != Dsorg::IndexedSequential)
    fail(Fault::Invalid, "INDEX and OVFLOW need DSORG=IS");
  if (!dd.dcb.recfm) dd.dcb.recfm = dd.dcb.dsorg == Dsorg::Direct ? Recfm::parse("F") : kRecfmFB;
  if (!dd.dcb.lrecl && !dd.dcb.recfm->undefined() && (dd.dcb.recfm->blocked() || !dd.dcb.blksize))
    dd.dcb.lrecl = dd.dcb.recfm->fixed() ? 80 : 255;
  const auto made = allocateAt(change, place, dd);
  for (const auto& [area, cylinders] : areas) {
    allocateDataSet(made->onDisk()->disk(), {.dsname = place.dsname,
                                             .member = area,
                                             .space = Space{SpaceUnit::Cylinders, cylinders},
                                             .dcb = {.dsorg = dd.dcb.dsorg}});
  }
  return "";
}

std::string compressCommand(Change& change, const Operand& operand) {
  return tidyAs(change, operand, Dsorg::Partitioned, "a library");
}

std::string releaseCommand(Change& change, const Operand& operand) {
  if (operand.existing().entry->dataSet() == nullptr) fail(Fault::Invalid, "it is not a data set");
  const DiskDataSet& dataSet = operand.diskDataSet();
  dataSet.requireChangeable(change);
  dataSet.willChange(change, true);
  DiskVolume& last = *dataSet.parts(change).back();
  const auto [before, after] = releaseUnusedTracks(last, dataSet.name());
  const bool stuck = after < before && last.vtoc().obtain(dataSet.name()).secondary == 0;
  return fmt::format("{}: {} tracks, {} before{}\n", dataSet.name(), after, before,
                     stuck ? "; its secondary quantity is 0, so the real system cannot add to it" : "");
}

std::string reorganiseCommand(Change& change, const Operand& operand) {
  return tidyAs(change, operand, Dsorg::IndexedSequential, "an indexed sequential data set");
}

}  // namespace os360
