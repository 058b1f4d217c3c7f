#pragma once

#include <tuple>

#include "catalog/index.h"
#include "volumes/base/lru_cache.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// How far a dotted name leads through the indexes of one control volume.
struct CatalogPath {
  DiskVolume* volume = nullptr;
  std::vector<Name8> qualifiers;  ///< With an alias replaced by the true name.
  /// The entries found, one for each leading qualifier. All but the last point to indexes.
  std::vector<IndexEntry> entries;

  [[nodiscard]] bool complete() const { return entries.size() == qualifiers.size(); }
  /// The first block of the index in which qualifier number `level` is, or would be.
  [[nodiscard]] Ttr indexOf(std::size_t level) const { return level == 0 ? kVolumeIndex : entries[level - 1].ttr; }
  [[nodiscard]] bool isGeneration(std::size_t level) const {
    return level > 0 && level <= entries.size() && entries[level - 1].type() == IndexEntry::Type::GenerationIndex;
  }
  [[nodiscard]] Name8 storedName(std::size_t level) const {
    return isGeneration(level) ? flipGeneration(qualifiers[level]) : qualifiers[level];
  }
  [[nodiscard]] std::size_t lastLevel() const { return qualifiers.size() - 1; }
  /// The first `levels` qualifiers, dotted.
  [[nodiscard]] std::string text(std::size_t levels = SIZE_MAX) const;
};

/// The indexes of all control volumes: the way to a name, and a bounded memory of those read whole.
class IndexTree {
 public:
  /// What to do where a name of one qualifier is an alias or a control volume pointer. Longer ones always follow both.
  enum class Follow { Nothing, ControlVolume, Both };

  explicit IndexTree(DiskVolume& residence) : residence_(residence), cache_(kCacheBytes) {}

  /// As in Catalog.
  void setConnector(Catalog::Connector connector, bool residenceFirst) {
    connector_ = std::move(connector);
    residenceFirst_ = residenceFirst;
  }

  /// Hold a ReadLock on this around walk() and index(), except inside change().
  [[nodiscard]] SharedMutex& mutex() OS360_ANNOTATE(lock_returned(mutex_)) { return mutex_; }
  /// Such a lock, for a program that does not use the thread-safety analysis.
  [[nodiscard]] ReadLock reading() OS360_ANNOTATE(no_thread_safety_analysis) { return ReadLock(mutex_); }
  /// Nothing if `name` cannot be in a catalog. Throws Fault::NotMounted or Fault::Corrupt.
  std::optional<CatalogPath> walk(const std::string& name, Follow follow) OS360_REQUIRES_SHARED(mutex_);
  /// The entry of that name in a volume's own index.
  std::optional<IndexEntry> topEntry(DiskVolume& volume, Name8 name) OS360_REQUIRES_SHARED(mutex_);
  std::shared_ptr<Index> index(const CatalogFile& file, Ttr first);

  /// Runs `edit` alone, as a transaction, on the catalog that `name` leads to.
  void change(const std::string& name, Follow follow, const std::function<void(CatalogFile&, CatalogPath&)>& edit)
      OS360_EXCLUDES(mutex_);
  /// Frees the blocks of an index that nothing points to any more.
  void destroy(CatalogFile& file, Ttr first);

 private:
  static constexpr std::size_t kCacheBytes = 32 * kMebibyte;
  using Key = std::tuple<const DiskVolume*, std::uint64_t, Ttr>;

  static Key keyOf(const CatalogFile& file, Ttr first) { return {&file.volume(), file.volume().epoch(), first}; }
  std::optional<IndexEntry> lookUp(const CatalogFile& file, Ttr first, Name8 name) OS360_REQUIRES_SHARED(mutex_);
  void descend(const CatalogFile& file, CatalogPath& path) OS360_REQUIRES_SHARED(mutex_);

  DiskVolume& residence_;
  Catalog::Connector connector_;
  bool residenceFirst_ = true;
  SharedMutex mutex_;  ///< Guards the catalogs' blocks, and the indexes in the cache.
  LruCache<Key, Index> cache_;
};

}  // namespace os360
