#pragma once

#include "volumes/channel/device.h"
#include "volumes/tape/reel.h"

namespace os360 {

/// A nine-track tape drive with its reel mounted.
class TapeDrive final : public Device {
 public:
  /// `medium` must outlive the drive. The end-of-tape marker lies `capacity` bytes into the image; 0 means never.
  TapeDrive(Medium& medium, std::unique_ptr<TapeContainer> container, std::uint64_t capacity = 0)
      : reel_(medium, std::move(container)), capacity_(capacity) {}

  /// Where the tape is. Valid between channel programs.
  [[nodiscard]] BlockId position() const { return reel_.position(); }

  void select() override { reel_.begin(); }
  UnitStatus execute(Command command, Transfer& transfer) override;
  void deselect() override { reel_.end(); }

 private:
  UnitStatus control(Command command);
  UnitStatus ending(Reel::Met met);
  UnitStatus read(Transfer& transfer);
  UnitStatus readBackward(Transfer& transfer);
  UnitStatus write(ByteView block);
  UnitStatus locate(Transfer& transfer);
  UnitStatus backspace(bool wholeFile);

  Reel reel_;
  std::uint64_t capacity_;
};

}  // namespace os360
