#pragma once

#include "dm/base/capacity_record.h"
#include "dm/ios/track_io.h"
#include "dm/open/block_io.h"

namespace os360 {

/// Creates a direct data set for BSAM or QSAM, on one volume: as many blocks on each track as relative block addresses
/// assume, each track with its capacity record. A fixed-length block whose key starts with X'FF' is a dummy.
/// With other blocks, CLOSE formats the remaining tracks as empty, so that blocks can be added on all of them.
class DirectWriter final : public BlockIo {
 public:
  explicit DirectWriter(OpenDcb& dcb);
  /// Whether output through `dcb` creates a direct data set.
  static bool wantedBy(const OpenDcb& dcb);

  std::size_t buildWrite(Iob& iob, std::span<BlockBuffer> buffers) override;
  bool endOfVolume(bool forced) override;
  void close() override;
  [[nodiscard]] std::size_t largestBlock() const override { return volume_.model().largestRecord; }

  /// Leaves the rest of the track for later additions; after that, formats the next one as empty.
  void endTrack();

 private:
  [[nodiscard]] TrackIo trackIo() const;
  void startTrack(std::uint32_t track);
  void formatEmptyTrack();
  void requireLength(const BlockBuffer& buffer) const;

  OpenDcb& dcb_;
  DiskVolume& volume_;
  DataSetLabel label_;
  Deb deb_;
  std::uint32_t tracksAtOpen_;
  std::uint32_t tracksStarted_ = 0;
  CapacityRecord capacity_;  ///< Of the last track started.
  bool trackEnded_ = true;
};

}  // namespace os360
