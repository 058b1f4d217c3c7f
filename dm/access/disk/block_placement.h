#pragma once

#include "dm/ios/track_io.h"
#include "dm/vtoc/dscb.h"

namespace os360 {

/// Where the system puts the blocks of a data set that is written from front to back, and its end-of-file records.
///
/// Standard blocks (FS, FBS) lie where the system computes them to be: every track holds as many as it holds full
/// ones, even if the last is short. Members start anywhere on a track, so a library's blocks are never placed so.
class BlockPlacement {
 public:
  BlockPlacement(const DiskModel& model, const DataSetLabel& label);

  /// Where a record of those lengths goes, whether or not the data set has that track.
  [[nodiscard]] Ttr next(std::size_t keyLength, std::size_t dataLength) const;
  /// Notes a record, at next() unless an address is given. Returns its address.
  Ttr add(std::size_t keyLength, std::size_t dataLength, std::optional<Ttr> address = std::nullopt);
  /// Goes on behind a record that is there. The balance comes from its track, since some tools' labels have it wrong.
  void resumeAfter(const TrackIo& io, Ttr record);

  [[nodiscard]] bool standard() const { return standardPerTrack_ > 0; }
  /// Places further blocks as any others.
  void giveUpStandard() { standardPerTrack_ = 0; }
  /// The last record; record 0 at the start.
  [[nodiscard]] Ttr last() const { return last_; }
  /// Whether the last record is a standard block that is not full, behind which the system reads no other.
  [[nodiscard]] bool endsShort() const { return standard() && last_.record > 0 && lastLength_ < format_.blksize; }
  /// Sets DS1LSTAR and DS1TRBAL.
  void noteIn(DataSetLabel& label) const;

  /// The tracks of the blocks so far, and one for the end-of-file record.
  [[nodiscard]] std::uint32_t tracksWithEnd() const { return last_.track + (last_.record > 0 ? 2 : 1); }
  /// The end-of-file records of a sequential or direct data set that ends here and has `tracks` tracks.
  ///
  /// One is R1 of the next track, if there is such a track. DISP=MOD starts that track when its first block does not
  /// fit the last, so a record behind the last block would stay and hide all that is appended. Only standard and
  /// direct blocks get one there too, if a full block would fit, since their addresses are computed.
  [[nodiscard]] std::vector<DiskRecord> endOfFile(std::uint32_t tracks) const;

 private:
  const DiskModel* model_;
  Format format_;
  bool direct_;
  std::uint32_t standardPerTrack_ = 0;
  Ttr last_;
  std::size_t lastLength_ = 0;
  TrackUsage usage_;
};

}  // namespace os360
