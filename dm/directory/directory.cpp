#include "dm/directory/directory.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

using Entries = std::vector<DirectoryEntry>;

constexpr std::size_t kEntryBytesInBlock = kDirectoryBlockLength - 2;
constexpr std::size_t kLargestEntry = 12 + DirectoryEntry::kMostUserData;
constexpr std::size_t kMostBlocksKeptPacked = 48;
constexpr std::size_t kMostBlocks = 200'000;

std::size_t bytesOf(std::span<const DirectoryEntry> entries) {
  std::size_t bytes = 0;
  for (const DirectoryEntry& entry : entries) bytes += entry.size();
  return bytes;
}

/// For each entry, the fewest blocks that hold it and all after it.
std::vector<std::size_t> blocksNeededFrom(std::span<const DirectoryEntry> entries) {
  std::vector<std::size_t> needed(entries.size() + 1);
  std::size_t room = 0;
  for (std::size_t i = entries.size(); i-- > 0;) {
    const bool fits = entries[i].size() <= room;
    needed[i] = needed[i + 1] + (fits ? 0 : 1);
    room = (fits ? room : kEntryBytesInBlock) - entries[i].size();
  }
  return needed;
}

/// Deals entries into `count` blocks, none left empty: evenly, or else packed from the front.
std::vector<Entries> spreadOverBlocks(std::span<const DirectoryEntry> entries, std::size_t count, bool evenly) {
  const std::vector<std::size_t> needed = blocksNeededFrom(entries);
  std::vector<Entries> blocks(count);
  std::size_t bytesLeft = bytesOf(entries);
  std::size_t next = 0;
  for (std::size_t block = 0; block < count; ++block) {
    const std::size_t later = count - block - 1;
    const std::size_t share = evenly ? bytesLeft / (later + 1) : kEntryBytesInBlock;
    std::size_t used = 0;
    while (entries.size() - next > later && used + entries[next].size() <= kEntryBytesInBlock &&
           (used < share || needed[next] > later)) {
      used += entries[next].size();
      blocks[block].push_back(entries[next++]);
    }
    bytesLeft -= used;
  }
  return blocks;
}

/// The used blocks of a whole directory.
std::vector<Entries> layOut(Entries entries, std::size_t blocks) {
  const std::size_t needed = Directory::blocksFor(entries);
  if (needed > blocks || blocks > kMostBlocks)
    abend("B14", Fault::NoSpace, "a directory of {} blocks cannot be made for {} members", blocks, entries.size());
  entries.push_back(DirectoryEntry::last());
  const bool spread = needed > kMostBlocksKeptPacked;
  return spreadOverBlocks(entries, spread ? std::min({blocks, entries.size(), needed * 4 / 3}) : needed, spread);
}

DiskRecord recordOf(Ttr address, const Entries& entries) {
  return {address, toBytes((entries.empty() ? Name8{} : entries.back().name).bytes), encodeDirectoryBlock(entries)};
}

}  // namespace

Directory::Directory(const TrackIo& io) {
  for (std::uint32_t track = 0; endOfFile_.isZero(); ++track) {
    if (track == io.deb().tracks()) fail(Fault::Corrupt, "its directory has no end");
    for (const DiskRecord& record : io.readTrack(track)) {
      if (endOfFile_.isZero()) add(record);
    }
  }
  if (used_ == 0) fail(Fault::Corrupt, "its directory has no last entry");
}

void Directory::add(const DiskRecord& record) {
  if (record.data.empty()) {
    endOfFile_ = record.address;
    return;
  }
  if (record.key.size() != kDirectoryKeyLength || record.data.size() != kDirectoryBlockLength ||
      blocks_.size() == kMostBlocks) {
    fail(Fault::Corrupt, "the record at TTR {} is not a directory block", record.address.text());
  }
  const std::optional<Name8> before = blocks_.empty() || blocks_.back().entries.empty()
                                          ? std::nullopt
                                          : std::optional(blocks_.back().entries.back().name);
  Entries& entries = blocks_.emplace_back(Block{record.address}).entries;
  if (used_ > 0) return;
  entries = decodeDirectoryBlock(record.data);
  const auto unordered = [](const DirectoryEntry& a, const DirectoryEntry& b) { return a.name >= b.name; };
  const bool inOrder =
      !entries.empty() && std::adjacent_find(entries.begin(), entries.end(), unordered) == entries.end();
  const bool rightKey = inOrder && Name8::decode(record.key) == entries.back().name;
  if (!inOrder || before >= entries.front().name) {
    overlaps_ = (disorder_.empty() || overlaps_) && rightKey && record.address.record == 1;
    disorder_ = fmt::format("the names in the directory block at TTR {} are out of order", record.address.text());
  } else if (!rightKey) {
    overlaps_ = false;
    disorder_ = fmt::format("the key of the directory block at TTR {} is not its last name", record.address.text());
  }
  for (const DirectoryEntry& entry : entries) {
    if (entry.name == Name8::highest()) {
      used_ = blocks_.size();
    } else {
      updateTotals(entry, true);
    }
  }
}

void Directory::updateTotals(const DirectoryEntry& entry, bool added) {
  const std::size_t pointers = entry.pointerCount > 0 ? 1 : 0;
  bytes_ = added ? bytes_ + entry.size() : bytes_ - entry.size();
  withPointers_ = added ? withPointers_ + pointers : withPointers_ - pointers;
  if (added) {
    namesByTtr_.emplace(entry.ttr, entry.name);
    return;
  }
  const auto [first, last] = namesByTtr_.equal_range(entry.ttr);
  namesByTtr_.erase(std::find_if(first, last, [&](const auto& each) { return each.second == entry.name; }));
}

std::uint32_t Directory::tracksFor(std::uint32_t blocks, const DiskModel& model) {
  return blocks / model.recordsPerTrack(kDirectoryKeyLength, kDirectoryBlockLength) + 1;
}

std::uint32_t Directory::blocksFor(std::span<const DirectoryEntry> entries) {
  Entries all(entries.begin(), entries.end());
  all.push_back(DirectoryEntry::last());
  return narrow<std::uint32_t>(blocksNeededFrom(all).front());
}

void Directory::format(const TrackIo& io, std::uint32_t blocks, DataSetLabel& label, Entries entries) {
  const std::vector<Entries> dealt = layOut(std::move(entries), blocks);
  const DiskModel& model = *io.deb().geometry().model;
  TrackUsage usage(model);
  Ttr address;
  std::vector<DiskRecord> records;
  for (std::size_t block = 0; block <= blocks; ++block) {
    DiskRecord record = block == blocks ? DiskRecord{} : recordOf({}, block < dealt.size() ? dealt[block] : Entries());
    if (!usage.fits(record.key.size(), record.data.size())) {
      io.format(std::exchange(records, {}));
      usage = TrackUsage(model);
      address = {address.track + 1, 0};
    }
    usage.add(record.key.size(), record.data.size());
    ++address.record;
    record.address = address;
    records.push_back(std::move(record));
  }
  io.format(records);
  label.lastBlock = address;
  label.trackBalance = usage.balance();
}

std::size_t Directory::blockOf(Name8 name) const {
  const std::span<const Block> used(blocks_.data(), used_);
  if (!disorder_.empty()) {
    const auto holds = [name](const Block& block) {
      return std::any_of(block.entries.begin(), block.entries.end(),
                         [name](const DirectoryEntry& entry) { return entry.name == name; });
    };
    return narrow<std::size_t>(std::find_if(used.begin(), used.end() - 1, holds) - used.begin());
  }
  return narrow<std::size_t>(
      std::partition_point(used.begin(), used.end(),
                           [name](const Block& block) { return block.entries.back().name < name; }) -
      used.begin());
}

std::optional<DirectoryEntry> Directory::find(Name8 name) const {
  const Lock lock(mutex_);
  for (const DirectoryEntry& entry : blocks_[blockOf(name)].entries) {
    if (entry.name == name && name != Name8::highest()) return entry;
  }
  return std::nullopt;
}

Entries Directory::entries() const { return entriesAfter(std::nullopt, SIZE_MAX); }

Entries Directory::entriesAfter(std::optional<Name8> name, std::size_t most) const {
  const Lock lock(mutex_);
  Entries found;
  const bool ordered = disorder_.empty();
  for (std::size_t block = name && ordered ? blockOf(*name) : 0; block < used_ && (found.size() < most || !ordered);
       ++block) {
    for (const DirectoryEntry& entry : blocks_[block].entries) {
      if (entry.name > name && entry.name != Name8::highest()) found.push_back(entry);
    }
  }
  if (!ordered)
    std::stable_sort(found.begin(), found.end(),
                     [](const DirectoryEntry& a, const DirectoryEntry& b) { return a.name < b.name; });
  // Of two entries with one name, the system finds the first.
  if (overlaps_) {
    const auto sameName = [](const DirectoryEntry& a, const DirectoryEntry& b) { return a.name == b.name; };
    found.erase(std::unique(found.begin(), found.end(), sameName), found.end());
  }
  found.resize(std::min(found.size(), most));
  return found;
}

Entries Directory::entriesAt(Ttr ttr) const {
  std::vector<Name8> names;
  {
    const Lock lock(mutex_);
    for (auto [at, end] = namesByTtr_.equal_range(ttr); at != end; ++at) names.push_back(at->second);
  }
  Entries found;
  for (const Name8 name : names) {
    const auto entry = find(name);
    if (entry && (!overlaps_ || (entry->ttr == ttr && std::ranges::count(found, *entry) == 0))) found.push_back(*entry);
  }
  return found;
}

std::size_t Directory::size() const {
  const Lock lock(mutex_);
  return namesByTtr_.size();
}

std::uint32_t Directory::blocks() const {
  const Lock lock(mutex_);
  return narrow<std::uint32_t>(blocks_.size());
}

Ttr Directory::lastMember() const {
  const Lock lock(mutex_);
  return namesByTtr_.empty() ? Ttr() : namesByTtr_.rbegin()->first;
}

bool Directory::crowded() const {
  const Lock lock(mutex_);
  return used_ > kMostBlocksKeptPacked && used_ == blocks_.size() &&
         bytes_ > blocks_.size() * kEntryBytesInBlock * 2 / 3;
}

bool Directory::hasRoomFor(std::size_t count) const {
  {
    // A packed block wastes less than the largest entry.
    const Lock lock(mutex_);
    if (used_ + count <= blocks_.size() ||
        bytes_ + (count + 1) * kLargestEntry <= blocks_.size() * (kEntryBytesInBlock - kLargestEntry))
      return true;
  }
  return blocksFor(entries()) + count <= blocks();
}

bool Directory::canTake(std::span<const DirectoryEntry> wanted) const {
  std::map<Name8, DirectoryEntry> larger;
  for (const DirectoryEntry& entry : wanted) {
    if (const auto old = find(entry.name); !old || old->size() < entry.size()) larger[entry.name] = entry;
  }
  if (larger.empty() || hasRoomFor(larger.size())) return true;
  for (const DirectoryEntry& entry : entries()) larger.emplace(entry.name, entry);
  Entries all;
  for (const auto& [name, entry] : larger) all.push_back(entry);
  return blocksFor(all) <= blocks();
}

void Directory::fill(const TrackIo& io, const Entries& entries) {
  const Lock lock(mutex_);
  std::vector<Entries> dealt = layOut(entries, blocks_.size());
  std::vector<DiskRecord> records;
  for (std::size_t block = 0; block < dealt.size(); ++block)
    records.push_back(recordOf(blocks_[block].address, dealt[block]));
  io.update(records);
  used_ = dealt.size();
  for (std::size_t block = 0; block < used_; ++block) blocks_[block].entries = std::move(dealt[block]);
  for (const DirectoryEntry& entry : entries) updateTotals(entry, true);
}

bool Directory::holdsLoadModules() const {
  const Lock lock(mutex_);
  return withPointers_ > 0;
}

bool Directory::mayHaveDeadSpace() const {
  const Lock lock(mutex_);
  return !compressed_;
}

void Directory::setCompressed(bool compressed) {
  const Lock lock(mutex_);
  compressed_ = compressed;
}

Ttr Directory::endOfMembers(const TrackIo& io, const DataSetLabel& label) const {
  const Ttr highest = std::max(endOfFile_, lastMember());
  const Ttr claimed = label.lastBlock;
  if (claimed >= highest && claimed.track < io.deb().tracks()) {
    for (const Count& count : io.readCounts(claimed.track)) {
      if (count.id.record == claimed.record && count.dataLength == 0) return claimed;
    }
  }
  for (std::uint32_t track = highest.track; track < io.deb().tracks(); ++track) {
    for (const Count& count : io.readCounts(track)) {
      if (count.dataLength == 0 && Ttr{track, count.id.record} >= highest) return {track, count.id.record};
    }
  }
  fail(Fault::Corrupt, "the member at TTR {} has no end, so nothing can be added behind it", highest.text());
}

void Directory::put(const TrackIo& io, const DirectoryEntry& entry) { change(io, entry.name, &entry); }

void Directory::erase(const TrackIo& io, Name8 name) { change(io, name, nullptr); }

void Directory::change(const TrackIo& io, Name8 name, const DirectoryEntry* entry) {
  const Lock lock(mutex_);
  if (!disorder_.empty()) fail(Fault::Corrupt, "{}, so the library cannot be changed; run chkvol", disorder_);
  if (name == Name8::highest()) fail(Fault::Invalid, "that name marks the end of a directory");
  const std::size_t index = blockOf(name);
  Entries contents = blocks_[index].entries;
  auto place =
      std::find_if(contents.begin(), contents.end(), [name](const DirectoryEntry& each) { return each.name >= name; });
  std::optional<DirectoryEntry> old;
  if (place->name == name) {
    old = *place;
    place = contents.erase(place);
  }
  if (entry != nullptr) contents.insert(place, *entry);
  if (!rearrange(io, index, contents)) abend("B14", Fault::NoSpace, "the directory is full");
  if (old) updateTotals(*old, false);
  if (entry != nullptr) updateTotals(*entry, true);
  if (old && !namesByTtr_.contains(old->ttr)) compressed_ = false;
}

// An entry that passes to another track is written there before it leaves this one, so that on a disk without a journal
// a cut between two tracks loses none.
void Directory::write(const TrackIo& io, std::size_t first, const std::vector<Entries>& dealt) const {
  const auto keyOf = [](const Entries& entries) { return entries.empty() ? Name8::highest() : entries.back().name; };
  std::vector<DiskRecord> records;
  std::size_t insertAt = 0;
  std::vector<DiskRecord> ofTrack;
  for (std::size_t index = 0; index < dealt.size(); ++index) {
    const Block& block = blocks_[first + index];
    if (dealt[index] != block.entries) ofTrack.push_back(recordOf(block.address, dealt[index]));
    if (index + 1 < dealt.size() && blocks_[first + index + 1].address.track == block.address.track) continue;
    records.insert(records.begin() + narrow<std::ptrdiff_t>(insertAt), ofTrack.begin(), ofTrack.end());
    ofTrack.clear();
    // A track that gives entries to the next one must follow it.
    if (keyOf(dealt[index]) >= keyOf(block.entries)) insertAt = records.size();
  }
  io.update(records);
}

void Directory::mendOverlap(const TrackIo& io) const {
  Entries all = entries();
  const Lock lock(mutex_);
  std::vector<Entries> dealt = layOut(std::move(all), blocks_.size());
  dealt.resize(std::max(dealt.size(), used_));
  write(io, 0, dealt);
}

// Tries ever wider windows round the changed block, asking for more spare room the wider they get.
bool Directory::rearrange(const TrackIo& io, std::size_t changed, const Entries& contents) {
  const bool packed = used_ <= kMostBlocksKeptPacked;
  const bool appending = changed + 1 == used_ && used_ < blocks_.size();
  for (std::size_t width = 1, level = 0;; width *= 2, ++level) {
    std::size_t first = packed ? 0 : changed / width * width;
    std::size_t end = std::min(packed ? used_ + 1 : first + width, blocks_.size());
    if (appending && !packed) std::tie(first, end) = std::pair(changed, changed + 2);
    Entries entries;
    for (std::size_t block = first; block < end; ++block) {
      const Entries& source = block == changed ? contents : blocks_[block].entries;
      entries.insert(entries.end(), source.begin(), source.end());
    }
    const std::size_t needed = blocksNeededFrom(entries).front();
    const bool hasLast = end >= used_;
    const bool whole = packed || appending || end - first == blocks_.size();
    const std::size_t percent = whole ? 100 : std::max<std::size_t>(100 - 2 * level, 80);
    if (whole && needed > end - first) return false;
    if (needed * 100 > (end - first) * percent || (entries.size() < end - first && !hasLast)) continue;

    const bool evenly = !packed && !appending;
    const std::size_t count = !hasLast ? end - first
                              : evenly ? std::min({end - first, entries.size(), needed * 3 / 2})
                                       : needed;
    std::vector<Entries> dealt = spreadOverBlocks(entries, count, evenly);
    dealt.resize(end - first);
    write(io, first, dealt);
    for (std::size_t block = first; block < end; ++block) blocks_[block].entries = std::move(dealt[block - first]);
    if (hasLast) used_ = first + count;
    return true;
  }
}

}  // namespace os360
