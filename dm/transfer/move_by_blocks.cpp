#include "dm/access/bpam.h"
#include "dm/base/blocking.h"
#include "dm/job/hidden_blocks.h"
#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "dm/transfer/data_set_image.h"
#include "dm/transfer/move_methods.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr const char* kMoveDdname = "MOVE";

Dd sourceDd(const DataSetMove& move) {
  Dd dd{.ddname = kMoveDdname, .dsname = move.source().name};
  for (const DataSetMove::Part& part : move.parts()) dd.volumes.push_back(part.volume->name());
  return dd;
}

/// Allocates the target and gives `task` a DD for it. The label says RECFM=U meanwhile, so that OPEN takes the blocks
/// as they are whatever the source's label said. Only standard blocks need their format, which decides their places.
void allocateForBlocks(const DataSetMove& move, DataSetLabel& label, const Format& format, std::uint32_t tracks,
                       Task& task) {
  label.format = {kRecfmU, 0, std::min<std::uint32_t>(move.target().model().largestRecord, kLargestBlock),
                  format.keylen};
  if (format.recfm.standard() && format.blksize > 0 && label.dsorg != Dsorg::Partitioned) label.format = format;
  label.lastBlock = {};
  move.allocate(label, tracks, move.mostExtents());
  task.allocate({.ddname = kMoveDdname,
                 .dsname = label.name,
                 .volumes = {move.target().name()},
                 .fixedSpace = true,
                 .undoneByCaller = true});
}

void finishWithFormat(const DataSetMove& move, const std::string& name, const Format& format) {
  DataSetLabel label = move.target().vtoc().obtain(name);
  label.dsorg = move.source().dsorg;
  label.format = format;
  move.finish(label);
}

/// `blocks` if the target takes them in that format, and otherwise the same records in new blocks.
MemberImage fittedTo(const DataSetMove& move, const Format& format, const MemberImage& blocks,
                     const std::shared_ptr<Spool>& spool) {
  const DiskModel& model = move.target().model();
  const std::size_t longest = blocks.longestBlock() - std::min<std::size_t>(blocks.longestBlock(), format.keylen);
  const bool shortened = format.blksize != move.source().format.blksize;
  if (shortened ? longest <= format.blksize : TrackUsage(model).fits(format.keylen, longest)) return blocks;
  if (blocks.hasPointers() || format.recfm.undefined() || format.keylen > 0 || !shortened) {
    fail(Fault::TooLarge, "{}{} has a block of {} bytes that must stay whole, too long for a {}; move it to a 3390",
         move.source().name, blocks.entries.empty() ? "" : "(" + blocks.entries.front().name.text() + ")", longest,
         model.type());
  }
  return reblocked(blocks, move.source().format, format, spool);
}

MemberImage takeBlocks(const DataSetMove& move) {
  Task task(move.target().system(), {move.user()});
  task.allocate(sourceDd(move));
  Bsam input(task, {kMoveDdname}, OpenMode::Input);
  MemberImage blocks(std::make_shared<Spool>());
  while (const auto block = input.readBlock()) {
    if (block->keyLength != move.source().format.keylen)
      fail(Fault::NotPermitted, "the blocks of {} have keys that its label does not mention; move it to a {}",
           move.source().name, move.parts().front().volume->model().type());
    blocks.addBlock({}, block->area.first(block->length));
  }
  for (const auto& [volume, label] : move.parts()) requireNoHiddenBlocks(*volume, label);
  return blocks;
}

std::vector<MemberImage> takeMembers(const DataSetMove& move, const Directory& directory) {
  if (!directory.disorder().empty())
    fail(Fault::Corrupt, "{}, so {} cannot be rebuilt; run chkvol", directory.disorder(), move.source().name);
  Task task(move.target().system(), {move.user()});
  task.allocate(sourceDd(move));
  Bpam library(task, {kMoveDdname}, OpenMode::Input);
  return readMembers(library, directory.entries());
}

}  // namespace

void moveByBlocks(DataSetMove& move) {
  const Format format = move.formatOnTarget();
  const MemberImage blocks = fittedTo(move, format, takeBlocks(move), std::make_shared<Spool>());
  TrackLayout layout(move.target().model());
  blocks.forEachBlock([&](Ttr /*address*/, ByteView block) {
    // A short standard block takes the place of a full one.
    layout.place(format.keylen,
                 std::max<std::size_t>(block.size() - format.keylen, format.recfm.standard() ? format.blksize : 0));
  });
  DataSetLabel label = move.replaceSource();
  Task task(move.target().system(), {move.user()});
  allocateForBlocks(move, label, format, layout.tracks(), task);
  Bsam output(task, {kMoveDdname}, OpenMode::Output);
  blocks.forEachBlock([&](Ttr /*address*/, ByteView block) { output.writeBlock(block); });
  output.close();
  // CLOSE drops the S of a format whose blocks are not standard after all.
  const Format written = move.target().vtoc().obtain(label.name).format;
  finishWithFormat(move, label.name,
                   {written.recfm.fixed() ? written.recfm : format.recfm, format.lrecl, format.blksize, format.keylen});
}

void moveByMembers(DataSetMove& move) {
  DiskVolume& target = move.target();
  ResidentDirectories& directories = target.system().directories();
  const Format format = move.formatOnTarget();
  const auto directory = directories.get(*move.parts().front().volume, move.source());
  std::vector<MemberImage> members = takeMembers(move, *directory);
  TrackLayout layout(target.model());
  for (std::uint32_t block = 0; block < directory->blocks(); ++block)
    layout.place(kDirectoryKeyLength, kDirectoryBlockLength);
  layout.place(0, 0);
  const auto spool = std::make_shared<Spool>();
  for (MemberImage& member : members) {
    member = fittedTo(move, format, member, spool);
    member.forEachBlock(
        [&](Ttr /*address*/, ByteView block) { layout.place(format.keylen, block.size() - format.keylen); });
    layout.place(0, 0);
  }

  DataSetLabel label = move.replaceSource();
  Task task(target.system(), {move.user()});
  allocateForBlocks(move, label, format, layout.tracks(), task);
  const TrackIo io = target.access(label, Deb::Rights::Output, "STOW");
  Directory::format(io, directory->blocks(), label);
  target.vtoc().store(label);
  Bpam library(task, {kMoveDdname}, OpenMode::Output);
  std::vector<DirectoryEntry> entries;
  for (const MemberImage& member : members) {
    for (const DirectoryEntry& entry : member.write(library, format.recfm)) entries.push_back(entry);
  }
  library.close();
  std::sort(entries.begin(), entries.end(),
            [](const DirectoryEntry& a, const DirectoryEntry& b) { return a.name < b.name; });
  directories.get(target, label)->fill(io, entries);
  finishWithFormat(move, label.name, format);
}

}  // namespace os360
