#pragma once

#include "dm/access/disk/block_placement.h"
#include "dm/open/block_io.h"

namespace os360 {

/// Writes a sequential data set over extents and volumes, or members at the end of a partitioned one.
class DiskWriter final : public BlockIo {
 public:
  explicit DiskWriter(OpenDcb& dcb);

  std::size_t buildWrite(Iob& iob, std::span<BlockBuffer> buffers) override;
  bool endOfVolume(bool forced) override;
  Bytes takeBackShortBlock() override;
  void close() override;
  [[nodiscard]] std::size_t largestBlock() const override { return volume_->model().largestRecord; }

  /// Ends the member being written, which may be empty, and returns where it starts.
  Ttr endMember();
  /// Rewrites the data of a block written earlier, at the same length.
  void update(Ttr address, ByteView data);

 private:
  void openVolume(std::size_t index);
  void positionAtEndOfData();
  /// Whether the extents have the track.
  [[nodiscard]] bool reaches(Ttr address) const;
  Ttr place(std::size_t keyLength, std::size_t dataLength);
  void giveUpStandard(std::string_view reason);
  bool extend();
  void closeVolume(bool last);
  [[nodiscard]] TrackIo trackIo() const;

  OpenDcb& dcb_;
  std::size_t index_ = 0;
  DiskVolume* volume_ = nullptr;
  DataSetLabel label_;
  std::optional<Deb> deb_;
  std::uint32_t tracksAtOpen_ = 0;
  std::optional<BlockPlacement> placement_;
  bool noLongerStandard_ = false;
  std::optional<Ttr> memberStart_;
};

}  // namespace os360
