#pragma once

#include <exception>
#include <utility>

#include "volumes/base/bytes.h"

namespace os360 {

/// A command code. Each kind of device names its own; these mean the same on all.
enum class Command : std::uint8_t { NoOperation = 0x03, Sense = 0x04, TransferInChannel = 0x08 };

/// A channel command word. The storage that it names must stay in place until its program has ended.
struct Ccw {
  static constexpr std::uint8_t kChainData = 0x80;
  static constexpr std::uint8_t kChainCommand = 0x40;
  static constexpr std::uint8_t kSuppressLength = 0x20;
  static constexpr std::uint8_t kSkip = 0x10;

  Command command = Command::NoOperation;
  std::uint8_t flags = 0;
  std::uint32_t count = 0;                  ///< For a transfer in channel, the index of the CCW to go to.
  std::uint8_t* address = nullptr;          ///< Null means `immediate`.
  std::array<std::uint8_t, 8> immediate{};  ///< Room for a seek address, a search argument or a count field.
  std::uint32_t moved = 0;                  ///< Set by the channel: the bytes transferred under this CCW.

  /// Transfers to `area`.
  static Ccw input(Command command, MutableBytes area, unsigned flags = 0) {
    return {command, narrow<std::uint8_t>(flags), narrow<std::uint32_t>(area.size()), area.data()};
  }
  /// Transfers from `data`, which the channel does not change.
  static Ccw output(Command command, ByteView data, unsigned flags = 0) {
    return input(command, {const_cast<std::uint8_t*>(data.data()), data.size()}, flags);
  }
  /// Carries up to eight bytes in the CCW itself, in either direction.
  static Ccw holding(Command command, ByteView data, unsigned flags = 0) {
    Ccw ccw{command, narrow<std::uint8_t>(flags), narrow<std::uint32_t>(data.size())};
    putBytes(ccw.immediate, 0, data);
    return ccw;
  }
  /// A command that transfers nothing, or whose input is thrown away.
  static Ccw control(Command command, unsigned flags = 0) {
    return {command, narrow<std::uint8_t>(flags | kSuppressLength | kSkip), 1};
  }
  static Ccw transferTo(std::size_t index) { return {Command::TransferInChannel, 0, narrow<std::uint32_t>(index)}; }
};

using ChannelProgram = std::vector<Ccw>;

/// Makes the last CCW end the program.
inline void endProgram(ChannelProgram& program) {
  program.back().flags &= lowBits<std::uint8_t>(~unsigned{Ccw::kChainCommand});
}

/// Unit status bits.
struct UnitStatus {
  static constexpr std::uint8_t kStatusModifier = 0x40;
  static constexpr std::uint8_t kDone = 0x0C;  ///< Channel end and device end.
  static constexpr std::uint8_t kUnitCheck = 0x02;
  static constexpr std::uint8_t kUnitException = 0x01;

  std::uint8_t bits = kDone;

  [[nodiscard]] bool has(std::uint8_t bit) const { return (bits & bit) != 0; }
};

/// The channel status word: how a channel program ended.
struct Csw {
  static constexpr std::uint8_t kIncorrectLength = 0x40;
  static constexpr std::uint8_t kProgramCheck = 0x20;
  static constexpr std::uint8_t kChannelControlCheck = 0x04;

  std::size_t command = 0;  ///< The index of the CCW that began the last command.
  UnitStatus unit;
  std::uint8_t channel = 0;
  std::uint32_t residual = 0;
};

/// The first two sense bytes, byte 0 high. The bits of byte 1 depend on the device.
struct Sense {
  static constexpr std::uint16_t kCommandReject = 0x8000;
  static constexpr std::uint16_t kInterventionRequired = 0x4000;
  static constexpr std::uint16_t kBusOutCheck = 0x2000;
  static constexpr std::uint16_t kEquipmentCheck = 0x1000;
  static constexpr std::uint16_t kDataCheck = 0x0800;
  static constexpr std::uint16_t kOverrun = 0x0400;

  std::uint16_t bits = 0;

  [[nodiscard]] bool has(std::uint16_t bit) const { return (bits & bit) != 0; }
};

}  // namespace os360
