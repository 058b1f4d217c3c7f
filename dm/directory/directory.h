#pragma once

#include <map>

#include "dm/directory/directory_entry.h"
#include "dm/ios/track_io.h"
#include "dm/vtoc/dscb.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// A partitioned data set's directory, held in memory and written through. Thread-safe; changes need a Transaction.
///
/// A small directory is kept packed, as the system keeps it. In a large one, room is spread among the blocks, so
/// that a new entry rewrites a few neighbours and not everything after it.
class Directory {
 public:
  /// Throws Fault::Corrupt.
  explicit Directory(const TrackIo& io);

  /// Writes a directory of `entries`, in ascending order, and its end-of-file record. Notes that record in `label`.
  static void format(const TrackIo& io, std::uint32_t blocks, DataSetLabel& label,
                     std::vector<DirectoryEntry> entries = {});
  static std::uint32_t tracksFor(std::uint32_t blocks, const DiskModel& model);
  /// The fewest blocks that hold `entries`.
  static std::uint32_t blocksFor(std::span<const DirectoryEntry> entries);

  [[nodiscard]] std::optional<DirectoryEntry> find(Name8 name) const;
  [[nodiscard]] std::vector<DirectoryEntry> entries() const;
  /// Up to `most` entries, starting behind `name`.
  [[nodiscard]] std::vector<DirectoryEntry> entriesAfter(std::optional<Name8> name, std::size_t most) const;
  /// The member that starts at `ttr`, and its aliases.
  [[nodiscard]] std::vector<DirectoryEntry> entriesAt(Ttr ttr) const;
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::uint32_t blocks() const;
  /// Its end-of-file record.
  [[nodiscard]] Ttr end() const { return endOfFile_; }
  /// Where the member starts that lies furthest on; zero without members.
  [[nodiscard]] Ttr lastMember() const;
  /// Whether it is so full that it should be enlarged before one more entry.
  [[nodiscard]] bool crowded() const;
  /// Whether `count` more entries of any size are sure to fit.
  [[nodiscard]] bool hasRoomFor(std::size_t count) const;
  /// Whether these entries fit, in addition to the others or in place of those of the same names.
  [[nodiscard]] bool canTake(std::span<const DirectoryEntry> wanted) const;
  [[nodiscard]] bool holdsLoadModules() const;
  /// Why the system could not search it, or empty. Such a directory can be read here but not changed.
  [[nodiscard]] const std::string& disorder() const { return disorder_; }

  /// Whether its only disorder is that a track starts with names which the track before has reached already. A change
  /// that was cut short between two tracks leaves it so, and the system still finds every member.
  [[nodiscard]] bool overlaps() const { return overlaps_; }
  /// Writes such a directory again with each name once. The object is of no further use.
  void mendOverlap(const TrackIo& io) const;

  /// The end-of-file record behind which a new member can go. A label that is too low is not believed.
  [[nodiscard]] Ttr endOfMembers(const TrackIo& io, const DataSetLabel& label) const;
  /// False if it is known that no deleted member takes up space.
  [[nodiscard]] bool mayHaveDeadSpace() const;
  void setCompressed(bool compressed);

  /// Adds or replaces an entry; throws Fault::NoSpace, code B14, changing nothing, if the directory is full.
  void put(const TrackIo& io, const DirectoryEntry& entry);
  void erase(const TrackIo& io, Name8 name);
  /// Gives an empty directory all its entries, in ascending order.
  void fill(const TrackIo& io, const std::vector<DirectoryEntry>& entries);

 private:
  struct Block {
    Ttr address;
    std::vector<DirectoryEntry> entries;
  };

  void add(const DiskRecord& record) OS360_REQUIRES(mutex_);
  [[nodiscard]] std::size_t blockOf(Name8 name) const OS360_REQUIRES(mutex_);
  void change(const TrackIo& io, Name8 name, const DirectoryEntry* entry);
  bool rearrange(const TrackIo& io, std::size_t changed, const std::vector<DirectoryEntry>& contents)
      OS360_REQUIRES(mutex_);
  /// Rewrites the blocks from `first` on that differ from `dealt`.
  void write(const TrackIo& io, std::size_t first, const std::vector<std::vector<DirectoryEntry>>& dealt) const
      OS360_REQUIRES(mutex_);
  void updateTotals(const DirectoryEntry& entry, bool added) OS360_REQUIRES(mutex_);

  mutable Mutex mutex_;
  std::vector<Block> blocks_ OS360_GUARDED_BY(mutex_);
  std::size_t used_ OS360_GUARDED_BY(mutex_) = 0;  ///< Blocks up to the one with the last entry.
  Ttr endOfFile_;
  std::multimap<Ttr, Name8> namesByTtr_ OS360_GUARDED_BY(mutex_);
  std::size_t bytes_ OS360_GUARDED_BY(mutex_) = 0;
  std::size_t withPointers_ OS360_GUARDED_BY(mutex_) = 0;
  std::string disorder_;
  bool overlaps_ = false;
  bool compressed_ OS360_GUARDED_BY(mutex_) = false;
};

}  // namespace os360
