#include "dm/transfer/relocation.h"

#include "dm/base/names.h"
#include "dm/job/allocation.h"
#include "dm/system/system.h"
#include "dm/transfer/move_methods.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

using Part = DataSetMove::Part;

/// OPTCD=A of a direct data set.
constexpr std::uint8_t kActualAddresses = 0x08;

[[noreturn]] void failForMissingPart(const Part& known) {
  abend("637", Fault::NotMounted, "{} holds only part {} of {}; mount and name all its volumes", known.volume->name(),
        known.label.volumeSequence, known.label.name);
}

bool isLaterPartOf(const Part& first, const Part& other) {
  return !startsHere(*other.volume, other.label) && other.label.firstSerial == first.volume->serial();
}

/// A direct data set's labels show that it goes on in the same way as a sequential one's.
bool directGoesOn(Part part) {
  part.label.dsorg = Dsorg::Sequential;
  return continuesElsewhere(*part.volume, part.label);
}

/// The names of the volumes that hold its data, in order.
std::vector<std::string> volumesWithData(const std::vector<Part>& given) {
  const Part& first = given.front();
  if (first.label.extents.empty() && given.size() == 1 && startsHere(*first.volume, first.label))
    return {first.volume->name()};
  if (first.label.dsorg != Dsorg::Direct) return volumesOf(*first.volume, first.label);
  if (!startsHere(*first.volume, first.label)) failForMissingPart(first);
  if (directGoesOn(given.back())) failForMissingPart(given.back());
  std::vector<std::string> names;
  for (const Part& part : given) {
    if (!names.empty() && (!isLaterPartOf(first, part) || part.label.volumeSequence != names.size() + 1))
      failForMissingPart(part);
    names.push_back(part.volume->name());
  }
  return names;
}

/// Takes the parts that hold data out of `given`. What stays was allocated to the data set and never reached.
std::vector<Part> takePartsWithData(std::vector<Part>& given) {
  std::vector<Part> parts;
  const Part named = given.front();
  for (const std::string& name : volumesWithData(given)) {
    const auto found =
        std::find_if(given.begin(), given.end(), [&](const Part& part) { return part.volume->name() == name; });
    if (found == given.end()) failForMissingPart(named);
    parts.push_back(*found);
    given.erase(found);
  }
  for (const Part& other : given) {
    if (!isLaterPartOf(parts.front(), other))
      fail(Fault::Invalid, "{} on {} is not a part of the data set on {}; move each by itself", other.label.name,
           other.volume->name(), parts.front().volume->name());
  }
  return parts;
}

void requireMovable(const DataSetMove& move) {
  for (const auto& [volume, label] : move.parts()) {
    if (label.unmovable)
      fail(Fault::NotPermitted,
           "{} is marked unmovable, since it may hold addresses on {}; make it anew with the program that wrote it",
           label.name, volume->name());
  }
  const DataSetLabel& label = move.source();
  if (label.dsorg != Dsorg::Direct || move.sourceTracks() == 0) return;
  if ((label.optcd & kActualAddresses) != 0)
    fail(Fault::NotPermitted,
         "{} has OPTCD=A, so its blocks are found by cylinder and head; make it anew with the program that wrote it",
         label.name);
  if (!move.keepsDeviceType())
    fail(Fault::NotPermitted, "{} is direct, and on a {} its blocks would have other addresses; move it to a {}",
         label.name, move.target().model().type(), move.parts().front().volume->model().type());
}

void moveContent(DataSetMove& move) {
  const Dsorg dsorg = move.source().dsorg;
  if (move.sourceTracks() == 0) {
    move.finish(move.replaceSource());
  } else if (dsorg == Dsorg::IndexedSequential) {
    moveByReloading(move);
  } else if (dsorg == Dsorg::Direct) {
    if (!moveByTracks(move))
      fail(Fault::Corrupt, "a track of {} holds more than a {} can; run chkvol", move.source().name,
           move.target().model().type());
  } else if (!move.keepsDeviceType() || move.parts().size() > 1 || !moveByTracks(move)) {
    dsorg == Dsorg::Partitioned ? moveByMembers(move) : moveByBlocks(move);
  }
}

}  // namespace

void relocateDataSet(const std::vector<DiskVolume*>& parts, const std::string& dsname, DiskVolume& target,
                     const std::string& newName, UserId user) {
  Transaction transaction(target.system().media());
  if (parts.empty()) fail(Fault::Invalid, "no volume is named for {}", dsname);
  std::vector<Part> given;
  for (DiskVolume* volume : parts) {
    // A catalog also lists volumes that the data set has not reached yet.
    if (!given.empty() && !volume->vtoc().find(dsname)) continue;
    given.push_back({volume, volume->vtoc().obtain(dsname)});
    requireChangeable(*volume, given.back().label, user);
  }
  target.requireWritable();
  if (dsname == Passwords::kDataSet)
    fail(Fault::NotPermitted, "the system looks for PASSWORD on its residence volume; change it with dsutil protect");
  if (newName == Passwords::kDataSet || newName == "SYSCTLG")
    fail(Fault::NotPermitted, "the name {} is the system's own; choose another", newName);
  if (newName != dsname) requireValidDataSetName(newName);
  const bool targetIsPart = std::find(parts.begin(), parts.end(), &target) != parts.end();
  if (target.vtoc().find(newName) && !(targetIsPart && newName == dsname))
    fail(Fault::Exists, "{} already exists on {}", newName, target.name());

  std::vector<Part> withData = takePartsWithData(given);
  for (const Part& unused : given) scratchDataSet(*unused.volume, dsname, user);
  if (withData.size() > 1 || withData.front().volume != &target) {
    DataSetMove move(std::move(withData), target, newName, user);
    requireMovable(move);
    moveContent(move);
  } else if (newName != dsname) {
    renameDataSet(target, dsname, newName, user);
  }
  transaction.commit();
}

}  // namespace os360
