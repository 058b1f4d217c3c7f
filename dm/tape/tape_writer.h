#pragma once

#include "dm/open/block_io.h"
#include "dm/tape/tape_volume.h"

namespace os360 {

/// Output to tape. As on a real one, writing a data set destroys those after it.
class TapeWriter final : public BlockIo {
 public:
  explicit TapeWriter(OpenDcb& dcb);

  std::size_t buildWrite(Iob& iob, std::span<BlockBuffer> buffers) override;
  void finishWrite(Iob& iob) override;
  bool endOfVolume(bool forced) override;
  void point(BlockAddress address) override;
  void control(Control operation, unsigned amount) override;
  Bytes takeBackShortBlock() override;
  void close() override;

 private:
  struct Release {
    void operator()(TapeVolume* volume) const { volume->endWriting(); }
  };

  TapeVolume::Place take(std::size_t index, std::uint32_t number);
  void create();
  void extend(TapeDataSet last);
  void writeHeaders(const TapeVolume::Place& place);
  void writeTrailers(bool last);
  void addLabels(std::vector<Bytes>& frames, std::string_view name, LabelGroup group) const;

  OpenDcb& dcb_;
  std::vector<std::unique_ptr<TapeVolume, Release>> taken_;  ///< Those it has left too, whose output is pending.
  TapeVolume* volume_ = nullptr;
  std::size_t index_ = 0;
  std::optional<TapeIo> io_;
  TapeLabel label_;
  BlockId dataStart_ = 0;
  std::uint32_t blocks_ = 0;  ///< On this volume.
  bool full_ = false;         ///< It has passed the end-of-tape marker.
};

}  // namespace os360
