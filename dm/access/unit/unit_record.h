#pragma once

#include "dm/open/block_io.h"

namespace os360 {

/// The routines for the card reader, punch or printer that the DD has been given.
std::unique_ptr<BlockIo> openUnitRecord(OpenDcb& dcb);

/// Reads cards, each a block of 80 bytes.
class CardInput final : public BlockIo {
 public:
  explicit CardInput(OpenDcb& dcb);

  bool buildRead(Iob& iob, std::span<BlockBuffer> buffers) override;
  ReadResult finishRead(Iob& iob, std::span<BlockBuffer> buffers) override;
  bool endOfVolume(bool forced) override;
  void control(Control operation, unsigned amount) override;
  void close() override { control(Control::SelectStacker, 1); }

 private:
  Ios& ios_;
  Deb deb_;
  bool atEnd_ = false;
};

/// Writes each record of a block with a command of its own, chosen by its control character if it has one.
class RecordOutput : public BlockIo {
 public:
  std::size_t buildWrite(Iob& iob, std::span<BlockBuffer> buffers) override;
  bool endOfVolume(bool /*forced*/) override { return true; }

 protected:
  RecordOutput(OpenDcb& dcb, std::uint32_t width);

  /// Appends to `program` what must come before a record with that control character, and returns its command.
  virtual Command commandFor(std::optional<std::uint8_t> control, ChannelProgram& program) = 0;
  [[nodiscard]] const OpenDcb& dcb() const { return dcb_; }
  [[nodiscard]] const Deb& deb() const { return deb_; }
  [[noreturn]] void refuseControlCharacter(std::uint8_t control) const;

 private:
  OpenDcb& dcb_;
  Deb deb_;
  std::uint32_t width_;
};

class PunchOutput final : public RecordOutput {
 public:
  explicit PunchOutput(OpenDcb& dcb);
  void control(Control operation, unsigned amount) override;

 private:
  Command commandFor(std::optional<std::uint8_t> control, ChannelProgram& program) override;

  unsigned stacker_;
};

class PrinterOutput final : public RecordOutput {
 public:
  explicit PrinterOutput(OpenDcb& dcb);
  void control(Control operation, unsigned amount) override;
  bool overflowed(unsigned channel) override;
  void close() override;

 private:
  Command commandFor(std::optional<std::uint8_t> control, ChannelProgram& program) override;

  bool lineOpen_ = false;  ///< The last line was printed without spacing after it.
};

}  // namespace os360
