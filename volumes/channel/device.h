#pragma once

#include "volumes/channel/ccw.h"

namespace os360 {

/// The data path of one command, between a device and the storage that its CCWs name. It does the data chaining.
class Transfer {
 public:
  Transfer(std::span<Ccw> program, std::size_t index);

  /// Offers input to the program. What the CCWs have no room for is lost, and the length is then incorrect.
  void send(ByteView bytes);
  /// The same for a tape read backward: storage is filled from the end of each area.
  void sendBackward(ByteView bytes);
  /// Asks for output and returns how much there was. Too little makes the length incorrect.
  std::size_t receive(MutableBytes into);
  /// Takes all the output, up to `limit` bytes.
  Bytes receiveAll(std::size_t limit);
  /// Declares that this command has no length to be wrong.
  void immediate() { immediate_ = true; }

 private:
  friend class Channel;

  /// The next piece of storage, of at most `wanted` bytes; a null area if it is skipped, none at the end.
  struct Piece {
    std::uint8_t* area;
    std::size_t length;
  };
  Piece next(std::size_t wanted, bool input, bool backward = false);

  std::span<Ccw> program_;
  std::size_t index_;
  bool exhausted_ = false;
  bool immediate_ = false;
  bool programCheck_ = false;
};

/// Anything that executes channel commands. One channel program runs on it at a time.
class Device {
 public:
  virtual ~Device() = default;

  /// A channel program starts.
  virtual void select() {}
  /// May throw Error for a failure of the image or the host, which the channel reports as an equipment check.
  virtual UnitStatus execute(Command command, Transfer& transfer) = 0;
  /// The channel program has ended.
  virtual void deselect() {}
  /// Asks a command that is waiting for the outside world to give up. Called from another thread.
  virtual void halt() {}

  /// Why the last unit check happened.
  [[nodiscard]] Sense sense() const { return sense_; }

 protected:
  UnitStatus unitCheck(unsigned sense) {
    sense_ = {narrow<std::uint16_t>(sense)};
    return {UnitStatus::kDone | UnitStatus::kUnitCheck};
  }

 private:
  friend class Channel;
  Sense sense_;
};

}  // namespace os360
