#include "dm/library/member_image.h"

#include "dm/access/bpam.h"
#include "dm/library/overlap_limit.h"
#include "volumes/base/compression.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kBlockHeader = 8;

Ttr relocated(Ttr old, const MemberImage::Relocation& relocation, const DirectoryEntry& entry) {
  if (old.isZero()) return old;
  const auto found = relocation.find(old);
  if (found == relocation.end())
    fail(Fault::Corrupt, "member {} refers to TTR {}, which is not one of its blocks", entry.name.text(), old.text());
  return found->second;
}

}  // namespace

MemberImage MemberImage::read(Bpam& library, std::vector<DirectoryEntry> entries, std::shared_ptr<Spool> spool,
                              OverlapLimit* limit) {
  MemberImage image(std::move(spool));
  image.entries = std::move(entries);
  try {
    library.find(image.entries.at(0));
    if (limit != nullptr) limit->startMember(image.entries.front());
    while (const auto block = library.readBlock()) {
      if (limit != nullptr) limit->countBlock(block->address.ttr, block->length);
      if (block->keyLength != library.format().keylen)
        fail(Fault::Unsupported, "its blocks have keys that the label does not mention");
      image.addBlock(block->address.ttr, block->area.first(block->length));
    }
    // dasdload puts a note list in front of its member.
    if (const auto list = image.noteList(); list && list->ttr < image.entries.front().ttr) {
      library.point({0, list->ttr});
      const auto block = library.readBlock();
      if (block && limit != nullptr) limit->countBlock(list->ttr, block->length);
      if (block) image.addBlock(list->ttr, block->area.first(block->length));
    }
  } catch (const Error& error) {
    throw error.within("member " + image.entries.front().name.text());
  }
  return image;
}

void MemberImage::addBlock(Ttr address, ByteView block) {
  std::array<std::uint8_t, kBlockHeader> header{};
  put32(header, 0, address.track << 8U | address.record);
  put32(header, 4, block.size());
  spool_->append(header);
  spool_->append(block);
  end_ = spool_->size();
  longestBlock_ = std::max(longestBlock_, block.size());
}

void MemberImage::forEachBlock(const std::function<void(Ttr, ByteView)>& visit) const {
  Bytes block;
  for (std::uint64_t at = begin_; at < end_; at += kBlockHeader + block.size()) {
    std::array<std::uint8_t, kBlockHeader> header{};
    spool_->read(at, header);
    block.resize(get32(header, 4));
    spool_->read(at + kBlockHeader, block);
    visit({get24(header, 0), header[3]}, block);
  }
}

std::uint32_t MemberImage::tracksOn(const DiskModel& model) const {
  std::uint32_t tracks = 2;
  TrackUsage usage(model);
  forEachBlock([&](Ttr /*address*/, ByteView block) {
    if (!usage.fits(0, block.size())) {
      ++tracks;
      usage = TrackUsage(model);
    }
    usage.add(0, block.size());
  });
  return tracks;
}

bool MemberImage::hasPointers() const {
  return std::any_of(entries.begin(), entries.end(),
                     [](const DirectoryEntry& entry) { return entry.pointerCount > 0; });
}

std::optional<DirectoryEntry::Pointer> MemberImage::noteList() const {
  for (const DirectoryEntry& entry : entries) {
    for (std::size_t i = 0; i < entry.pointerCount; ++i) {
      if (entry.pointer(i).notes > 0 && !entry.pointer(i).ttr.isZero()) return entry.pointer(i);
    }
  }
  return std::nullopt;
}

bool MemberImage::sameBlocksAs(const MemberImage& other) const {
  const auto digest = [](const MemberImage& image) {
    const auto list = image.noteList();
    std::vector<std::uint64_t> sums;
    image.forEachBlock([&](Ttr address, ByteView block) {
      sums.push_back(list && list->ttr == address ? block.size() : checksum(block));
    });
    return sums;
  };
  return digest(*this) == digest(other);
}

std::vector<DirectoryEntry> MemberImage::relocatedEntries(Ttr start, const Relocation& relocation) const {
  std::vector<DirectoryEntry> moved = entries;
  for (DirectoryEntry& entry : moved) {
    for (std::size_t i = 0; i < entry.pointerCount; ++i)
      entry.setPointer(i, relocated(entry.pointer(i).ttr, relocation, entry));
    entry.ttr = start;
  }
  return moved;
}

Bytes MemberImage::relocatedNoteList(ByteView block, Recfm recfm, const Relocation& relocation) const {
  Bytes list = toBytes(block);
  const std::size_t first = recfm.variable() ? 2 * kDescriptorSize : 0;
  for (std::size_t item = 0; item < noteList().value().notes; ++item) {
    relocated(Ttr::decode(list, first + 4 * item), relocation, entries.front()).encode(list, first + 4 * item);
  }
  return list;
}

std::vector<DirectoryEntry> MemberImage::write(Bpam& library) const { return write(library, library.format().recfm); }

std::vector<DirectoryEntry> MemberImage::write(Bpam& library, Recfm recfm) const {
  const auto list = noteList();
  const bool pointers = hasPointers();
  Relocation relocation;
  Bytes listBlock;
  forEachBlock([&](Ttr address, ByteView block) {
    library.writeBlock(block);
    if (pointers) relocation[address] = library.note().ttr;
    if (list && list->ttr == address) listBlock = toBytes(block.subspan(library.format().keylen));
  });
  if (!listBlock.empty())
    library.updateBlock(relocation.at(list->ttr), relocatedNoteList(listBlock, recfm, relocation));
  return relocatedEntries(library.endMember(), relocation);
}

std::vector<MemberImage> readMembers(Bpam& library, std::span<const DirectoryEntry> entries) {
  std::map<Ttr, std::vector<DirectoryEntry>> namesByTtr;
  for (const DirectoryEntry& entry : entries) namesByTtr[entry.ttr].push_back(entry);
  const auto spool = std::make_shared<Spool>();
  OverlapLimit limit;
  std::vector<MemberImage> members;
  for (auto& [ttr, names] : namesByTtr) members.push_back(MemberImage::read(library, std::move(names), spool, &limit));
  return members;
}

}  // namespace os360
