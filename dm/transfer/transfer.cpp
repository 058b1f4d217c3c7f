#include "dm/transfer/transfer.h"

#include "dm/access/bpam.h"
#include "dm/access/qsam_reader.h"
#include "dm/job/allocation.h"
#include "dm/library/librarian.h"
#include "dm/tape/tape_reader.h"
#include "dm/transfer/unload_reader.h"
#include "dm/transfer/unload_writer.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr const char* kDdname = "TRANSFER";
constexpr std::size_t kUnloadStart = 80;

DataSetImage takeLibrary(Task& task, DiskVolume& volume, const DataSetLabel& label) {
  Bpam library(task, {kDdname}, OpenMode::Input);
  DataSetImage image{.dsorg = Dsorg::Partitioned, .format = label.format};
  image.members = readMembers(library, volume.system().directories().get(volume, label)->entries());
  return image;
}

DataSetImage takeRecords(Task& task, bool unloaded) {
  QsamReader reader(task, {kDdname});
  if (unloaded) return UnloadReader([&reader] { return reader.get(); }).readMembers();
  if (reader.format().keylen > 0) fail(Fault::Unsupported, "its blocks have keys, which an XMIT file cannot carry");
  DataSetImage image{.format = reader.format()};
  while (const auto record = reader.get()) image.records.add(*record);
  return image;
}

/// The format itself if the device can take it, or else the same records in blocks that suit the device.
Format formatOn(Format format, std::uint32_t preferredBlock, std::uint32_t largestBlock) {
  const bool wrongMultiple =
      format.recfm.fixed() && format.lrecl != 0 &&
      (format.recfm.blocked() ? format.blksize % format.lrecl != 0 : format.blksize != format.lrecl);
  const bool tooShort =
      format.recfm.variable() && !format.recfm.spanned() && format.lrecl + kDescriptorSize > format.blksize;
  if (format.blksize > largestBlock || wrongMultiple || tooShort)
    format.blksize = format.recfm.undefined() ? largestBlock : 0;
  return format.completed(preferredBlock);
}

void loadLibrary(DiskVolume& volume, const std::string& dsname, const DataSetImage& image, UserId user) {
  image.requireComplete();
  const DiskModel& model = volume.model();
  const Format format = formatOn(image.format, model.bestBlockSize(), model.largestRecord);
  format.validate(model.largestRecord);
  const std::uint32_t packed = Directory::blocksFor(image.entries());
  const std::uint32_t directoryBlocks = packed + packed / 2 + 4;
  std::vector<MemberImage> members = image.members;
  const auto spool = std::make_shared<Spool>();
  TrackLayout layout(model);
  for (MemberImage& member : members) {
    const bool fits = member.longestBlock() <= std::size_t{format.blksize} + format.keylen ||
                      (format == image.format && member.longestBlock() <= model.largestRecord);
    if (!fits && (member.hasPointers() || image.format.recfm.undefined() || image.format.keylen > 0)) {
      fail(Fault::TooLarge,
           "member {} has a block of {} bytes that must stay whole, and this device takes {}; use a 3390",
           member.entries.front().name.text(), member.longestBlock(), format.blksize);
    }
    if (!fits) member = reblocked(member, image.format, format, spool);
    member.forEachBlock(
        [&](Ttr /*address*/, ByteView block) { layout.place(format.keylen, block.size() - format.keylen); });
    layout.place(0, 0);
  }
  const std::uint32_t tracks = layout.tracks() + Directory::tracksFor(directoryBlocks, model);
  allocateDataSet(volume,
                  {.dsname = dsname,
                   .space = Space{.primary = tracks, .secondary = tracks / 4 + 1, .directoryBlocks = directoryBlocks},
                   .dcb = DcbAttributes::of(format)});
  Librarian librarian(volume, dsname, user);
  for (const MemberImage& member : members) librarian.store(member);
}

}  // namespace

void writeDataSet(System& system, Dd dd, UserId user, const std::function<void(const PutRecord&)>& produce) {
  dd.ddname = kDdname;
  dd.status = Status::New;
  Task task(system, {user});
  task.allocate(std::move(dd));
  QsamWriter writer(task, {kDdname});
  produce([&writer](ByteView record) { writer.put(record); });
  task.end();
}

Dd ddFor(TapeVolume& volume, const TapeDataSet& dataSet) {
  return {.dsname = dataSet.label ? dataSet.label->identifier : "",
          .volumes = volumesOf(volume, dataSet),
          .labels = dataSet.label ? LabelType::Standard : LabelType::None,
          .sequence = dataSet.number};
}

bool isUnload(TapeVolume& volume, const TapeDataSet& dataSet) {
  const Recfm recfm = dataSet.label ? dataSet.label->format.recfm : Recfm{};
  if (dataSet.data.blocks == 0 || (recfm.isSet() && !recfm.variable())) return false;
  try {
    const Bytes block = TapeIo(volume.system().ios(), Deb(volume.ucb(), {}, Deb::Rights::Input), "OPEN")
                            .read(dataSet.data.start, 1, kUnloadStart)
                            .at(0);
    if (block.size() < 2 * kDescriptorSize) return false;
    // A blocked unload has more records in its first block.
    const ByteView rest = ByteView(block).subspan(2 * kDescriptorSize);
    return UnloadHeader::recognises(
        rest.first(std::min<std::size_t>(rest.size(), get16(block, kDescriptorSize) - kDescriptorSize)));
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt) throw;
    return false;
  }
}

DataSetImage takeDataSet(System& system, Dd dd, UserId user) {
  dd.ddname = kDdname;
  Task task(system, {user});
  Jfcb& jfcb = task.allocate(std::move(dd));
  Volume& volume = system.volume(jfcb.volumes.front());
  DataSetImage image;
  if (auto* tape = dynamic_cast<TapeVolume*>(&volume)) {
    const auto found = findOnTape(*tape, jfcb);
    const bool unloaded = found && isUnload(*tape, *found);
    if (unloaded) jfcb.dcb.recfm = kRecfmVS;
    image = takeRecords(task, unloaded);
    if (found && found->label) image.created = found->label->created;
  } else {
    DiskVolume& disk = system.disk(volume.name());
    const DataSetLabel label = disk.vtoc().obtain(jfcb.dsname);
    if (label.dsorg != Dsorg::Partitioned && label.dsorg != Dsorg::Sequential && label.dsorg != Dsorg::None) {
      fail(Fault::Unsupported, "an XMIT file holds only a sequential data set or a library, and this is DSORG={}",
           dsorgText(label.dsorg));
    }
    image = label.dsorg == Dsorg::Partitioned ? takeLibrary(task, disk, label) : takeRecords(task, false);
    image.created = label.created;
  }
  image.dsname = jfcb.dsname;
  return image;
}

void loadOnDisk(DiskVolume& volume, const std::string& dsname, const DataSetImage& image, UserId user) {
  const bool nested = volume.system().media().inTransaction();
  Transaction transaction(volume.system().media());
  if (image.partitioned()) {
    loadLibrary(volume, dsname, image, user);
  } else {
    const DiskModel& model = volume.model();
    const Format format = formatOn(image.format, model.bestBlockSize(), model.largestRecord);
    const auto tracks = narrow<std::uint32_t>(
        std::min<std::uint64_t>(image.records.bytes() / model.largestRecord + 1, volume.geometry().tracks()));
    writeDataSet(volume.system(),
                 {.dsname = dsname,
                  .volumes = {volume.name()},
                  .space = Space{.secondary = tracks / 4 + 1},
                  .dcb = DcbAttributes::of(format),
                  .growBy = 2 * tracks + 15,
                  .undoneByCaller = !nested},
                 user, [&image](const PutRecord& put) { image.records.forEach(put); });
  }
  transaction.commit();
}

Format writeOnTape(System& system, Dd dd, const DataSetImage& image, UserId user) {
  Transaction transaction(system.media());
  const auto unload = image.partitioned() ? std::optional<UnloadWriter>(image) : std::nullopt;
  const Format format = unload ? unload->format() : formatOn(image.format, kLargestBlock, kLargestBlock);
  dd.dcb = DcbAttributes::of(format);
  writeDataSet(system, std::move(dd), user,
               [&](const PutRecord& put) { unload ? unload->write(put) : image.records.forEach(put); });
  transaction.commit();
  return format;
}

}  // namespace os360
