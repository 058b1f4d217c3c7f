#pragma once

#include <chrono>

#include "catalog/search/search_order.h"
#include "dm/ios/track_io.h"
#include "dm/vtoc/dscb.h"
#include "fs/store/notes.h"
#include "fs/views/save.h"
#include "volumes/base/lru_cache.h"

namespace os360 {

/// What a member or a data set leaves, when it is removed or renamed, to a file that takes its name soon after.
/// That is how tar, git and install replace a file, and sed when it keeps a backup.
struct Legacy {
  std::time_t modified = 0;
  bool wasPlain = false;  ///< Nobody had given it a format or directory data.
  Format format;
  /// Kept only where new bytes need them: for sequence numbers, or for the ends of blocks.
  std::shared_ptr<const PackedRecords> records;

  // Of a data set.
  std::optional<DataSetLabel> label;
  std::string volume;
  bool cataloged = false;
  std::optional<SearchOrder::Holder> catalog;  ///< That had its entry, where VSAM catalogs are attached.
  std::vector<std::string> aliases;            ///< In a VSAM catalog.
  bool wasBesideLevel = false;                 ///< A VSAM catalog had a group of its name, or names below it.
  std::uint32_t directoryBlocks = 0;
  std::vector<DiskRecord> userLabels;

  // Of a member.
  std::vector<DirectoryEntry> names;  ///< Its own entry, and then those of the aliases that it left behind.
  std::uint64_t digest = 0;           ///< Of its records, if it left any aliases.
  PartedAliases parted;
  Carried module;  ///< If it was a load module.

  /// Fills `records` if they are of use, and not too many.
  void keepRecords(const RecordOpener& open, bool hidesNumbers);
  /// Empty without `records`.
  [[nodiscard]] RecordOpener oldRecords() const;
};

/// Whether tools add that to a name, behind a dot, for a backup. The letter case does not count.
bool isBackupSuffix(std::string_view suffix);

/// The legacies of the last few seconds. Thread-safe.
class Legacies {
 public:
  using Clock = std::chrono::steady_clock;

  explicit Legacies(std::chrono::seconds period) : period_(period) {}

  [[nodiscard]] bool areKept() const { return period_.count() > 0; }
  void leave(const ObjectId& id, const std::shared_ptr<const Legacy>& legacy);
  /// Null unless there is one for a file that was created at `begun`.
  [[nodiscard]] std::shared_ptr<const Legacy> find(const ObjectId& id, std::optional<Clock::time_point> begun);

  /// Notes that a data set has come to show under catalog/, at the path of one that has just gone.
  void uncover(const ObjectId& dataSet);
  /// Ends that, once the data set has gone or has been chosen.
  void settle(const ObjectId& dataSet) { uncovered_.erase(dataSet); }
  [[nodiscard]] bool isJustUncovered(const ObjectId& dataSet);

 private:
  struct Left {
    std::shared_ptr<const Legacy> legacy;
    Clock::time_point when;
  };

  std::chrono::seconds period_;
  LruCache<ObjectId, const Left> left_{32 * kMebibyte};
  LruCache<ObjectId, const Clock::time_point> uncovered_{kMebibyte};
};

}  // namespace os360
