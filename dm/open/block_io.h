#pragma once

#include "dm/open/dcb.h"

namespace os360 {

/// What NOTE gives and POINT takes. On a tape, `ttr.track` counts the data set's blocks on that volume from 0.
struct BlockAddress {
  std::uint16_t volume = 0;  ///< Its index in the DD's list.
  Ttr ttr;
  std::uint16_t concatenation = 0;  ///< Which of the concatenated DDs.
  auto operator<=>(const BlockAddress&) const = default;
};

/// One block in storage: its key, if it has one, and then its data.
struct BlockBuffer {
  MutableBytes area;
  std::size_t length = 0;
  std::uint8_t keyLength = 0;
  BlockAddress address;  ///< Set by reading and by writing.

  [[nodiscard]] ByteView key() const { return area.first(keyLength); }
  [[nodiscard]] ByteView data() const { return area.subspan(keyLength, length - keyLength); }
};

/// What CNTRL asks of a device, with the meaning of its amount.
enum class Control {
  ForwardBlock,   ///< FSR: passes that many blocks.
  BackBlock,      ///< BSR: goes back over that many.
  ForwardFile,    ///< FSM: goes to just before the next tape mark.
  BackFile,       ///< BSM: goes back to just after the last.
  Space,          ///< SP: spaces a printer 1 to 3 lines.
  SkipToChannel,  ///< SK: skips to channel 1 to 12 of its carriage tape.
  SelectStacker   ///< SS: sends the card just read, or those punched from now on, to stacker 1 or 2.
};

/// The device-dependent routines of BSAM, QSAM and BPAM, chosen at OPEN: they build channel programs and interpret
/// their ends, one at a time. What a device cannot do throws Fault::Unsupported.
class BlockIo {
 public:
  struct ReadResult {
    std::size_t blocks = 0;
    /// If not 0, the next block needs a buffer of this size, and is still to be read.
    std::size_t neededLength = 0;
  };

  virtual ~BlockIo() = default;

  /// Builds a program that reads the next blocks into some of `buffers`. Returns false if this volume has no more.
  virtual bool buildRead(Iob& iob, std::span<BlockBuffer> buffers);
  /// Returns the blocks read before an error; the error itself is thrown when it is the first thing met.
  virtual ReadResult finishRead(Iob& iob, std::span<BlockBuffer> buffers);
  /// Builds a program that writes some of `buffers`, and returns how many; 0 if there is no more room here.
  /// A program left empty has nothing to do, and is not run.
  virtual std::size_t buildWrite(Iob& iob, std::span<BlockBuffer> buffers);
  virtual void finishWrite(Iob& iob) { iob.check(); }
  /// Builds a program that writes a block back where it was read.
  virtual void buildUpdate(Iob& iob, const BlockBuffer& buffer);

  /// The EOV routine, called when a build finds no more, or `forced` by FEOV: it finds more space or the next volume.
  /// Returns false at the end of input; throws if output cannot go on.
  virtual bool endOfVolume(bool forced) = 0;
  /// Makes `address` the next block.
  virtual void point(BlockAddress address);
  /// CNTRL: runs its own channel program, and waits. Nothing else is outstanding.
  virtual void control(Control operation, unsigned amount);
  /// PRTOV: whether a printer has passed channel 9 or 12 of its carriage tape since it last skipped.
  virtual bool overflowed(unsigned channel);
  /// The longest block that can be written.
  [[nodiscard]] virtual std::size_t largestBlock() const { return kLargestBlock; }
  /// Right after OPEN with DISP=MOD: takes a short last block of standard format off the data set, and returns it.
  /// No block may follow a short one, so its records must be written again in front of the new ones.
  virtual Bytes takeBackShortBlock() { return {}; }
  /// The device's part of CLOSE.
  virtual void close() {}
};

/// Selects and starts the routines for the DD's device. They read its labels and call dcb.merge(). Only the access
/// methods call it, and it is defined among them, above every device's routines.
std::unique_ptr<BlockIo> openBlockIo(OpenDcb& dcb);

/// Runs one command that moves no data; throws unless it ends normally.
void runControl(Ios& ios, const Deb& deb, Command command);

/// PRTOV: on overflow calls `exit`, or without one skips to channel 1. Returns whether there was overflow.
bool testOverflow(BlockIo& io, unsigned channel, const std::function<void()>& exit);

/// Writes all of `buffers` and waits, changing extents and volumes as needed.
void writeBlocks(Ios& ios, BlockIo& io, Iob& iob, std::span<BlockBuffer> buffers, const char* macro);

}  // namespace os360
