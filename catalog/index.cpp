#include "catalog/index.h"

#include <set>

#include "volumes/base/error.h"

namespace os360 {

namespace {

/// The system repacks to the end of the chain. Stopping after this many blocks keeps a change to a large index cheap,
/// and is valid because blocks in mid-chain need not be full.
constexpr std::size_t kMostBlocksRepacked = 16;
/// With no more to spare in the block that changed, the system leaves the later ones alone.
constexpr std::size_t kSpareNotWorthFilling = 32;

void packIntoBlocks(std::vector<IndexBlock>& packed, const std::vector<IndexEntry>& entries) {
  for (const IndexEntry& entry : entries) {
    if (packed.empty() || packed.back().spare() < entry.size()) packed.emplace_back();
    packed.back().entries.push_back(entry);
  }
}

}  // namespace

Index::Index(const CatalogFile& file, Ttr first) {
  std::set<Ttr> seen;
  std::optional<Name8> previous;
  for (Ttr at = first; blocks_.empty() || !at.isZero(); at = blocks_.back().next) {
    if (!seen.insert(at).second)
      fail(Fault::Corrupt, "an index of the catalog on {} loops at block {}", file.volume().name(), at.text());
    const IndexBlock& block = blocks_.emplace_back(IndexBlock::decode(file.read(at)));
    if (block.entries.empty() && !block.next.isZero()) ordered_ = false;
    for (const IndexEntry& entry : block.entries) {
      if (std::exchange(previous, entry.name) >= entry.name) ordered_ = false;
    }
  }
  if (blocks_.front().entries.empty() ||
      !(first == kVolumeIndex ? control().isVolumeControl() : control().isIndexControl()))
    fail(Fault::Corrupt, "block {} of the catalog on {} does not begin an index", first.text(), file.volume().name());
}

Ttr Index::create(CatalogFile& file) {
  const Ttr first = file.take();
  file.write(std::array{IndexBlock{first, {IndexEntry::indexControl(first)}}});
  return first;
}

std::vector<IndexEntry> Index::entries() const {
  std::vector<IndexEntry> all;
  for (const IndexBlock& block : blocks_)
    std::copy_if(block.entries.begin(), block.entries.end(), std::back_inserter(all),
                 [](const IndexEntry& entry) { return entry.name != IndexEntry::kControlName; });
  return all;
}

std::size_t Index::blockFor(Name8 name) const {
  const auto found = std::partition_point(blocks_.begin(), blocks_.end() - 1,
                                          [name](const IndexBlock& block) { return block.entries.back().name < name; });
  return narrow<std::size_t>(found - blocks_.begin());
}

std::optional<IndexEntry> Index::find(Name8 name) const {
  for (const IndexBlock& block : ordered_ ? std::span(blocks_).subspan(blockFor(name), 1) : std::span(blocks_)) {
    for (const IndexEntry& entry : block.entries) {
      if (entry.name == name) return entry;
    }
  }
  return std::nullopt;
}

void Index::edit(CatalogFile& file, Name8 name, const IndexEntry* entry) {
  if (!ordered_)
    fail(Fault::Corrupt, "the index at block {} of the catalog on {} is out of order; see chkvol",
         blocks_.front().address.text(), file.volume().name());
  const std::size_t first = blockFor(name);
  std::vector<IndexEntry> entries = blocks_[first].entries;
  std::erase_if(entries, [name](const IndexEntry& old) { return old.name == name; });
  if (entry != nullptr)
    entries.insert(
        std::find_if(entries.begin(), entries.end(), [name](const IndexEntry& old) { return old.name > name; }),
        *entry);

  std::vector<IndexBlock> packed;
  packIntoBlocks(packed, entries);
  std::size_t count = 1;
  if (packed.size() != 1 || packed.front().spare() > kSpareNotWorthFilling) {
    for (; count < kMostBlocksRepacked && first + count < blocks_.size(); ++count)
      packIntoBlocks(packed, blocks_[first + count].entries);
  }
  replaceBlocks(file, first, count, std::move(packed));
}

void Index::replaceBlocks(CatalogFile& file, std::size_t first, std::size_t count, std::vector<IndexBlock> packed) {
  // If all have gone, it is the block before them whose link changes. The first block always keeps its control entry.
  if (packed.empty()) {
    packed.push_back(blocks_[--first]);
    ++count;
  }
  const Ttr rest = blocks_[first + count - 1].next;
  for (std::size_t i = 0; i < packed.size(); ++i)
    packed[i].address = i < count ? blocks_[first + i].address : file.take(packed[i - 1].address);
  for (std::size_t i = packed.size(); i < count; ++i) file.release(blocks_[first + i].address);

  std::vector<IndexBlock> changed;
  for (std::size_t i = 0; i < packed.size(); ++i) {
    packed[i].next = i + 1 < packed.size() ? packed[i + 1].address : rest;
    if (i >= count || packed[i] != blocks_[first + i]) changed.push_back(packed[i]);
  }
  file.write(changed);

  const auto start = blocks_.begin() + narrow<std::ptrdiff_t>(first);
  if (packed.size() > count) blocks_.insert(start, packed.size() - count, {});
  if (packed.size() < count) blocks_.erase(start, start + narrow<std::ptrdiff_t>(count - packed.size()));
  std::move(packed.begin(), packed.end(), blocks_.begin() + narrow<std::ptrdiff_t>(first));

  if (std::exchange(blocks_.front().entries.front().ttr, blocks_.back().address) != blocks_.back().address)
    file.write({blocks_.data(), 1});
}

}  // namespace os360
