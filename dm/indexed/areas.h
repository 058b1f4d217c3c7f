#pragma once

#include "dm/indexed/index_entry.h"
#include "dm/ios/track_io.h"
#include "dm/system/volume.h"

namespace os360 {

/// What one volume holds of an indexed sequential data set.
struct IndexedPart {
  DiskVolume* volume;
  DataSetLabel label;
};

/// The attached parts in order, found from any of them; the first has the Format 2. Throws Fault::NotMounted if one
/// before `label` is missing. The labels do not tell how many follow.
std::vector<IndexedPart> indexedParts(DiskVolume& volume, const DataSetLabel& label);

/// A count-key-data record of any area.
struct IsamRecord {
  IsamAddress address;
  Bytes key;
  Bytes data;  ///< Empty in an end-of-file record.
};

/// The extents of an indexed sequential data set, by the numbers that its addresses use, and the channel programs
/// that reach them. An address outside its extent is Fault::Corrupt. Thread-safe.
class IsamAreas {
 public:
  using MakeDeb = std::function<Deb(Ucb&, std::vector<Extent>)>;
  enum class Search { TrackIndex, EqualBlock, EqualOrHighBlock };

  struct Area {
    DiskVolume* volume;
    Extent extent;
    TrackIo io;  ///< For input only, as a request that may write waits for other threads' transactions.
    TrackIo output;

    [[nodiscard]] bool prime() const {
      return extent.type != Extent::Type::Index && extent.type != Extent::Type::Overflow;
    }
  };

  IsamAreas(std::span<const IndexedPart> parts, const MakeDeb& makeDeb);

  /// Extent number 1 first.
  [[nodiscard]] const std::vector<Area>& all() const { return areas_; }
  [[nodiscard]] bool contains(IsamAddress address) const;
  [[nodiscard]] const Area& of(IsamAddress address) const;
  [[nodiscard]] const DiskModel& model(IsamAddress address) const { return of(address).volume->model(); }
  [[nodiscard]] IsamAddress start(std::size_t extent) const {
    return {narrow<std::uint8_t>(extent), areas_.at(extent - 1).extent.first};
  }
  /// Record 0 of the next track, which may start the next extent.
  [[nodiscard]] IsamAddress nextTrack(IsamAddress address) const;
  [[nodiscard]] IsamAddress nextCylinder(IsamAddress address) const {
    return nextTrack(address.onHead(model(address).heads - 1U));
  }

  /// The records of a track from `from` on.
  [[nodiscard]] std::vector<IsamRecord> readTrack(IsamAddress from) const;
  /// A keyed record of up to `longestData` bytes.
  [[nodiscard]] IsamRecord read(IsamAddress address, std::size_t keyLength, std::size_t longestData) const;
  [[nodiscard]] Bytes readRecordZero(IsamAddress track) const;
  /// Has the channel search from `from` for `key`: an index through its tracks, a block on its one. The key found
  /// is not read.
  [[nodiscard]] std::optional<IsamRecord> search(IsamAddress from, ByteView key, Search kind,
                                                 std::size_t longestData) const;

  /// The same for a cylinder or master index, where only the track of the entry matters, and so no count is read.
  [[nodiscard]] std::optional<IsamRecord> searchUpperIndex(IsamAddress track, ByteView key) const;

  /// Rewrites a record in place. An empty key is left as it is.
  void update(const IsamRecord& record) const;
  /// Writes new records in order, erasing the rest of their tracks.
  void format(std::vector<IsamRecord> records) const;

 private:
  [[nodiscard]] Ttr ttrOf(IsamAddress address) const { return of(address).io.deb().ttrOf(address.id()); }

  std::vector<Area> areas_;
};

}  // namespace os360
