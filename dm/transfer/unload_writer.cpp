#include "dm/transfer/unload_writer.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kShortestLrecl = 280;
constexpr std::size_t kBytesAroundBlock = UnloadBlockHeader::kSize + kDescriptorSize;

/// Packs entries, and the one that ends a directory, into blocks.
std::vector<std::vector<DirectoryEntry>> directoryOf(std::vector<DirectoryEntry> entries) {
  std::sort(entries.begin(), entries.end(),
            [](const DirectoryEntry& a, const DirectoryEntry& b) { return a.name < b.name; });
  entries.push_back(DirectoryEntry::last());
  std::vector<std::vector<DirectoryEntry>> blocks;
  std::size_t used = kDirectoryBlockLength;
  for (const DirectoryEntry& entry : entries) {
    if (used + entry.size() > kDirectoryBlockLength) {
      blocks.emplace_back();
      used = 2;
    }
    blocks.back().push_back(entry);
    used += entry.size();
  }
  return blocks;
}

}  // namespace

/// Gathers blocks into records. An end-of-file block ends its record.
class UnloadWriter::Records {
 public:
  Records(const PutRecord& put, std::size_t longest) : put_(put), longest_(longest) {}

  void add(const UnloadBlockHeader& header, ByteView block) {
    if (!record_.empty() && record_.size() + UnloadBlockHeader::kSize + block.size() > longest_) flush();
    header.appendTo(record_);
    append(record_, block);
    if (block.empty() || header.flags != 0) flush();
  }

 private:
  void flush() {
    put_(record_);
    record_.clear();
  }

  const PutRecord& put_;
  std::size_t longest_;
  Bytes record_;
};

UnloadWriter::UnloadWriter(const DataSetImage& library)
    : library_(library),
      libraryFormat_(library.format),
      directoryBlocks_(narrow<std::uint32_t>(directoryOf(library.entries()).size())) {
  library.requireComplete();
  const std::size_t longest = library.longestBlock();
  if (longest > kLargestBlock)
    fail(Fault::Unsupported, "a library with blocks of {} bytes cannot be unloaded", longest);
  if (longest > 0)
    libraryFormat_.blksize = std::max(libraryFormat_.blksize, narrow<std::uint32_t>(longest - libraryFormat_.keylen));
  const std::size_t largest = std::size_t{libraryFormat_.blksize} + libraryFormat_.keylen;
  const std::size_t blksize =
      std::min<std::size_t>(std::max(largest + kBytesAroundBlock, kShortestLrecl) + kDescriptorSize, kLargestBlock);
  // Only a block of nearly 32760 bytes needs a record that spans.
  format_ = {kRecfmVS,
             longest + kBytesAroundBlock + kDescriptorSize > blksize ? kUnlimitedLrecl
                                                                     : narrow<std::uint32_t>(blksize - kDescriptorSize),
             narrow<std::uint32_t>(blksize)};
  for (const DiskModel* model : unloadDevices()) {
    if (!TrackUsage(*model).fits(libraryFormat_.keylen, libraryFormat_.blksize) && model != unloadDevices().back())
      continue;
    layOut(*model);
    if (tracks_ <= (model->cylinders - 1U) * model->heads) break;
  }
  if (tracks_ > Ttr::kHighestTrack) fail(Fault::TooLarge, "the library needs more than {} tracks", Ttr::kHighestTrack);
}

TrackLayout UnloadWriter::layoutAfterDirectory() const {
  TrackLayout layout(*model_);
  for (std::uint32_t i = 0; i < directoryBlocks_; ++i) layout.place(kDirectoryKeyLength, kDirectoryBlockLength);
  layout.place(0, 0);
  return layout;
}

void UnloadWriter::layOut(const DiskModel& model) {
  model_ = &model;
  placed_.clear();
  TrackLayout layout = layoutAfterDirectory();
  for (const MemberImage& member : library_.members) {
    Placed& placed = placed_.emplace_back();
    const bool pointers = member.hasPointers();
    member.forEachBlock([&](Ttr address, ByteView block) {
      const Ttr ttr = layout.place(libraryFormat_.keylen, block.size() - libraryFormat_.keylen);
      if (placed.start.isZero()) placed.start = ttr;
      if (pointers) placed.relocation[address] = ttr;
    });
    const Ttr end = layout.place(0, 0);
    if (placed.start.isZero()) placed.start = end;
  }
  tracks_ = layout.tracks();
}

// The library starts on cylinder 1, so that no address looks like the zeros of a directory block.
Cchhr UnloadWriter::addressOf(Ttr ttr) const {
  return {Geometry{model_}.trackAt(model_->heads + ttr.track), ttr.record};
}

void UnloadWriter::write(const PutRecord& put) const {
  put(UnloadHeader{libraryFormat_, narrow<std::uint16_t>(format_.blksize)}.encode(*model_));
  put(UnloadExtents{{{addressOf({}).track, addressOf({tracks_ - 1}).track, narrow<std::uint16_t>(tracks_)}}}.encode());
  Records out(put, format_.blksize - 2 * kDescriptorSize);
  writeDirectory(out);
  TrackLayout layout = layoutAfterDirectory();
  for (std::size_t i = 0; i < placed_.size(); ++i) writeMember(out, layout, i);
}

void UnloadWriter::writeDirectory(Records& out) const {
  std::vector<DirectoryEntry> entries;
  for (std::size_t i = 0; i < placed_.size(); ++i) {
    const std::vector<DirectoryEntry> moved =
        library_.members[i].relocatedEntries(placed_[i].start, placed_[i].relocation);
    entries.insert(entries.end(), moved.begin(), moved.end());
  }
  for (const std::vector<DirectoryEntry>& each : directoryOf(std::move(entries))) {
    Bytes block = toBytes(each.back().name.bytes);
    append(block, encodeDirectoryBlock(each));
    out.add({.count = {{}, kDirectoryKeyLength, kDirectoryBlockLength}}, block);
  }
  out.add({}, {});
}

void UnloadWriter::writeMember(Records& out, TrackLayout& layout, std::size_t index) const {
  const MemberImage& member = library_.members[index];
  const MemberImage::Relocation& relocation = placed_[index].relocation;
  const std::uint8_t keylen = libraryFormat_.keylen;
  const auto countOf = [&](Ttr ttr, ByteView block) {
    return Count{addressOf(ttr), keylen, narrow<std::uint16_t>(block.size() - keylen)};
  };
  const auto list = member.noteList();
  Bytes listBlock;
  if (list) {
    member.forEachBlock([&](Ttr address, ByteView block) {
      if (address != list->ttr) return;
      listBlock = toBytes(block.first(keylen));
      append(listBlock, member.relocatedNoteList(block.subspan(keylen), libraryFormat_.recfm, relocation));
    });
    out.add({UnloadBlockHeader::kNoteListCopy, 0, countOf(relocation.at(list->ttr), listBlock)}, listBlock);
  }
  member.forEachBlock([&](Ttr address, ByteView block) {
    out.add({.count = countOf(layout.place(keylen, block.size() - keylen), block)},
            list && address == list->ttr ? ByteView(listBlock) : block);
  });
  out.add({.count = {addressOf(layout.place(0, 0))}}, {});
}

}  // namespace os360
