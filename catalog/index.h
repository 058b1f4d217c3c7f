#pragma once

#include "catalog/catalog_file.h"

namespace os360 {

/// One whole index in memory, written through when it is edited.
class Index {
 public:
  /// Reads the chain that starts at `first`; throws Fault::Corrupt if it loops or is no index.
  Index(const CatalogFile& file, Ttr first);

  /// Writes an empty index, and returns its first block.
  static Ttr create(CatalogFile& file);

  [[nodiscard]] const std::vector<IndexBlock>& blocks() const { return blocks_; }
  [[nodiscard]] const IndexEntry& control() const { return blocks_.front().entries.front(); }
  /// All but the control entry.
  [[nodiscard]] std::vector<IndexEntry> entries() const;
  [[nodiscard]] std::optional<IndexEntry> find(Name8 name) const;
  /// Whether the names ascend and only the last block is without any. If not, it cannot be edited.
  [[nodiscard]] bool ordered() const { return ordered_; }

  /// Adds an entry, or replaces the one of its name.
  void put(CatalogFile& file, const IndexEntry& entry) { edit(file, entry.name, &entry); }
  void remove(CatalogFile& file, Name8 name) { edit(file, name, nullptr); }

 private:
  [[nodiscard]] std::size_t blockFor(Name8 name) const;
  void edit(CatalogFile& file, Name8 name, const IndexEntry* entry);
  /// Puts `packed`, which has no addresses yet, in place of `count` blocks from `first` on.
  void replaceBlocks(CatalogFile& file, std::size_t first, std::size_t count, std::vector<IndexBlock> packed);

  std::vector<IndexBlock> blocks_;
  bool ordered_ = true;
};

}  // namespace os360
