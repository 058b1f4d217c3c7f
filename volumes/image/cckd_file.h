#pragma once

#include <map>
#include <utility>

#include "volumes/image/cckd_layout.h"

namespace os360 {

/// One compressed file, base or shadow. An update never overwrites anything that the file's tables refer to: tracks
/// and second-level tables go to free space, and the first-level table is switched last.
class CckdFile {
 public:
  explicit CckdFile(std::unique_ptr<File> file);

  /// Makes an empty file a volume of empty tracks.
  static void format(File& file, Geometry geometry, Compression compression, bool wide);
  /// Makes an empty file a shadow of this one.
  void formatShadow(File& shadow) const;

  [[nodiscard]] File& file() const { return *file_; }
  [[nodiscard]] const CckdLayout& layout() const { return layout_; }
  [[nodiscard]] Geometry geometry() const { return geometry_; }
  [[nodiscard]] bool isShadow() const { return header_.form == DeviceHeader::Form::Shadow; }

  /// Nothing if the track is to be found in a lower file. Thread-safe.
  [[nodiscard]] std::optional<TrackEntry> find(std::uint64_t track) const;
  /// The track as stored: method, address, data.
  [[nodiscard]] Bytes readStored(const TrackEntry& entry) const;
  /// Whether every track is to be found in a lower file.
  [[nodiscard]] bool isEmptyShadow() const;

  /// What the tables imply.
  struct Survey {
    SpaceCounters space;
    std::vector<FileArea> gaps;
  };
  /// Throws Fault::Corrupt if anything overlaps or lies outside the file, or, with `checkTracks`, if an entry leads
  /// to another track than its own.
  [[nodiscard]] Survey survey(bool checkTracks) const;

  /// Throws Fault::Corrupt if the header and the free list agree that more is in use than the tables lead to. Reusing
  /// that space would destroy tracks that can still be found.
  void requireNoLostTracks(const Survey& survey) const;

  void beginUpdate();
  void store(std::uint64_t track, ByteView stored);
  void storeNull(std::uint64_t track, NullTrack kind);
  /// Makes the update durable and leaves the file closed, with exact counters.
  void finishUpdate();
  void reload();

 private:
  void setEntry(std::uint64_t track, const TrackEntry& entry);
  std::uint64_t allocate(std::uint64_t length);
  void writeHeader();

  std::unique_ptr<File> file_;
  DeviceHeader header_;
  CckdLayout layout_;
  Geometry geometry_;
  std::vector<std::uint64_t> level1_;

  std::map<std::size_t, Bytes> changedTables_;
  std::multimap<std::uint64_t, std::uint64_t> freeByLength_;
  std::uint64_t end_ = 0;
};

}  // namespace os360
