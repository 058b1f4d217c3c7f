#include "dm/transfer/unload_reader.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kMostEntries = 1'000'000;

}  // namespace

UnloadReader::UnloadReader(NextRecord next)
    : next_(std::move(next)),
      header_(UnloadHeader::decode(requireRecord())),
      extents_(UnloadExtents::decode(requireRecord())) {
  for (std::size_t passed = 2; passed < header_.headerRecords; ++passed) requireRecord();
  readDirectory();
}

ByteView UnloadReader::requireRecord() {
  const auto record = next_();
  if (!record) fail(Fault::Corrupt, "the unloaded library ends before its directory");
  return *record;
}

std::optional<UnloadReader::Block> UnloadReader::nextBlock() {
  while (true) {
    if (rest_.size() < UnloadBlockHeader::kSize && allBytesAre(rest_, 0)) {
      const auto record = next_();
      if (!record) return std::nullopt;
      rest_ = *record;
      continue;
    }
    const UnloadBlockHeader header = UnloadBlockHeader::decode(rest_);
    if (header.flags == UnloadBlockHeader::kNoteListCopy) {
      rest_ = {};
      continue;
    }
    const std::size_t length = UnloadBlockHeader::kSize + header.count.keyAndData();
    if (length > rest_.size()) fail(Fault::Corrupt, "a block of the unloaded library is longer than its record");
    const ByteView bytes = rest_.first(length).subspan(UnloadBlockHeader::kSize);
    rest_ = rest_.subspan(length);
    if ((header.flags & UnloadBlockHeader::kPdseAttributes) == 0) return Block{header, bytes};
  }
}

void UnloadReader::readDirectory() {
  for (bool ended = false;;) {
    const auto block = nextBlock();
    if (!block && !ended) fail(Fault::Corrupt, "the unloaded library ends inside its directory");
    if (!block || block->header.count.dataLength == 0) break;
    if (ended) continue;
    for (const DirectoryEntry& entry : decodeDirectoryBlock(block->bytes.subspan(block->header.count.keyLength))) {
      ended = entry.name == Name8::highest();
      if (!ended) entries_.push_back(entry);
    }
    if (entries_.size() > kMostEntries)
      fail(Fault::TooLarge, "the unloaded library has more than {} members", kMostEntries);
  }
  rest_ = {};
  const auto byName = [](const DirectoryEntry& a, const DirectoryEntry& b) { return a.name < b.name; };
  std::sort(entries_.begin(), entries_.end(), byName);
  const auto twice =
      std::adjacent_find(entries_.begin(), entries_.end(),
                         [&](const DirectoryEntry& a, const DirectoryEntry& b) { return !byName(a, b); });
  if (twice != entries_.end())
    fail(Fault::Corrupt, "the unloaded library has two members named {}", twice->name.text());
}

DataSetImage UnloadReader::readMembers() {
  DataSetImage image{.dsorg = Dsorg::Partitioned, .format = format()};
  std::map<Ttr, std::vector<DirectoryEntry>> awaited;
  for (const DirectoryEntry& entry : entries_) {
    std::vector<DirectoryEntry>& names = awaited[entry.ttr];
    names.insert(entry.alias ? names.end() : names.begin(), entry);
  }
  const auto spool = std::make_shared<Spool>();
  std::optional<MemberImage> member;
  while (const auto block = nextBlock()) {
    const Count& count = block->header.count;
    const Ttr address = extents_.ttrOf(block->header.extent, count.id, header_.heads).value_or(Ttr{});
    if (!member) {
      member.emplace(spool);
      if (auto names = awaited.extract(address)) member->entries = std::move(names.mapped());
    }
    if (count.dataLength == 0) {
      if (!member->entries.empty()) image.members.push_back(std::move(*member));
      member.reset();
      rest_ = {};
    } else if (count.keyLength == format().keylen) {
      member->addBlock(address, block->bytes);
    } else {
      fail(Fault::Unsupported, "its blocks have keys that the unload's header does not mention");
    }
  }
  if (member) fail(Fault::Corrupt, "the unloaded library ends inside a member");
  for (const auto& [ttr, names] : awaited) image.missing.insert(image.missing.end(), names.begin(), names.end());
  return image;
}

}  // namespace os360
