#pragma once

#include "dm/system/passwords.h"
#include "dm/system/system.h"
#include "dm/tape/tape_index.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// An attached tape. Thread-safe. Any number of DCBs may read it while one writes.
class TapeVolume final : public Volume {
 public:
  /// What lies at the load point.
  struct Start {
    bool labelled = false;
    std::optional<TapeVolumeLabel> label;
  };
  /// Where a new data set goes.
  struct Place {
    BlockId block = 0;
    std::uint32_t number = 1;
    bool needsMark = false;  ///< The file before it lacks its tape mark.
    std::string firstSerial;
  };

  TapeVolume(System& system, Ucb& ucb, const Start& start, bool hasEnd);

  [[nodiscard]] bool labelled() const { return labelled_; }
  /// Whether output can meet an end-of-tape marker.
  [[nodiscard]] bool hasEnd() const { return hasEnd_; }
  [[nodiscard]] const std::string& owner() const { return owner_; }

  /// The data set at that position, from 0. The tape is read no further than that, and only once.
  [[nodiscard]] std::optional<TapeDataSet> at(std::size_t position);
  [[nodiscard]] std::vector<TapeDataSet> dataSets();
  /// By TapeDataSet::number, among those with labels or those without.
  [[nodiscard]] std::optional<TapeDataSet> find(std::uint32_t number, bool withLabels);
  /// The data set behind `dataSet`, if there is one.
  [[nodiscard]] std::optional<TapeDataSet> after(const TapeDataSet& dataSet);
  /// Whether bytes that are no blocks follow its closing tape marks.
  [[nodiscard]] bool endsWithLeftOver();
  /// The number that an appended data set would get.
  [[nodiscard]] std::uint32_t nextNumber();

  /// Takes the tape for writing data set `number`, which destroys that one and all after it. Throws unless `user`
  /// may do so and the system would find it there. A `number` of 0 is the first, whatever its number.
  Place beginWriting(std::uint32_t number, UserId user);
  void endWriting();
  /// Throws what beginWriting() would.
  void requireWritableAt(std::uint32_t number, UserId user);
  /// Removes a data set and all after it. A transaction, or part of the caller's.
  void scratchFrom(const TapeDataSet& first, UserId user);

  /// Rises whenever writing begins or ends.
  [[nodiscard]] std::uint64_t changes() const;
  /// Whether anything before `block` was overwritten after changes() gave `since`.
  [[nodiscard]] bool overwritten(BlockId block, std::uint64_t since) const;

 private:
  TapeIndex& index() OS360_REQUIRES(mutex_);
  Place placeFor(std::uint32_t number, UserId user) OS360_REQUIRES(mutex_);

  bool labelled_;
  bool hasEnd_;
  std::string owner_;
  mutable Mutex mutex_;
  TapeIndex index_ OS360_GUARDED_BY(mutex_);
  std::uint64_t indexEpoch_ OS360_GUARDED_BY(mutex_);
  std::optional<BlockId> writingAt_ OS360_GUARDED_BY(mutex_);
  std::vector<BlockId> changes_ OS360_GUARDED_BY(mutex_);  ///< Where each began.
};

/// By its content.
bool isTapeImage(Host& host, const std::string& path);
/// Its pages, without a drive.
OpenedImage openTapeImage(Host& host, const ImageSpec& image);

/// Attaches an AWS, HET or SIMH image, read-only if writing is not safe. A tape without a volume label is named after
/// its file. `capacity` is as for TapeDrive, and `channels` as for Ios::attach().
TapeVolume& attachTape(System& system, const ImageSpec& image, std::uint64_t capacity = 0,
                       const ChannelSet& channels = {});

/// Creates the image of an initialised tape, with or without labels.
void createTapeImage(Host& host, const std::string& path, const std::optional<TapeVolumeLabel>& label,
                     Compression compression = Compression::None);

/// The names of the attached volumes that hold a data set, in order, found from any part of it.
/// Throws Fault::NotMounted if a part is missing.
std::vector<std::string> volumesOf(TapeVolume& volume, const TapeDataSet& part);

/// The name of a volume that has none of its own: the file's, without its suffix and safe in a path.
std::string volumeNameFor(const std::string& path);

}  // namespace os360
