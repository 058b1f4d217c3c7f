#pragma once

#include "dm/open/block_io.h"
#include "dm/tape/tape_volume.h"

namespace os360 {

/// The tape that is number `index` in the DD's list; throws Fault::NotMounted.
TapeVolume& tapeOf(const OpenDcb& dcb, std::size_t index);

/// The data set that a DD names on its first volume, if it is there. Throws, code 813, if another is in its place.
std::optional<TapeDataSet> findOnTape(TapeVolume& volume, const Dd& dd);

/// The rest of `part`, which must start `next`; throws, code 237, if it does not.
TapeDataSet continuationOn(TapeVolume& next, const TapeDataSet& part);

/// Input from tape. Every channel program starts by locating its own block, so DCBs do not disturb each other.
class TapeReader final : public BlockIo {
 public:
  explicit TapeReader(OpenDcb& dcb);

  bool buildRead(Iob& iob, std::span<BlockBuffer> buffers) override;
  ReadResult finishRead(Iob& iob, std::span<BlockBuffer> buffers) override;
  bool endOfVolume(bool forced) override;
  void point(BlockAddress address) override;
  void control(Control operation, unsigned amount) override;

 private:
  struct Part {
    TapeVolume* volume;
    std::uint64_t changes;  ///< Of the volume, when it was found.
    TapeDataSet dataSet;
    Deb deb;
  };

  [[nodiscard]] const Part& part() const { return parts_[current_]; }
  [[nodiscard]] bool hasNextVolume(std::size_t index) const;
  void turnTo(std::size_t index);
  void passUserLabels(LabelGroup group) const;

  OpenDcb& dcb_;
  std::deque<Part> parts_;
  std::size_t current_ = 0;
  std::uint32_t next_ = 0;  ///< Counts the data set's blocks on this volume.
  bool ended_ = false;
  bool measuring_ = false;  ///< The next block did not fit, so the next program only finds its length.
  Bytes staging_;
};

}  // namespace os360
