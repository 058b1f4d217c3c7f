#pragma once

#include "volumes/channel/device.h"
#include "volumes/unit/card_deck.h"

namespace os360 {

/// The commands of the 2540 card read punch. The top two bits choose a pocket.
namespace cards {
inline constexpr Command kPunch{0x01};
inline constexpr Command kRead{0x02};
inline constexpr Command kStack{0x23};  ///< The card just read.

/// `stacker` counts from 1.
constexpr Command toStacker(Command command, unsigned stacker) {
  return static_cast<Command>(static_cast<unsigned>(command) | (stacker - 1) << 6U);
}
}  // namespace cards

/// A card stays in the reader until it is stacked, or the next read drops it in the first pocket. An empty hopper
/// gives unit exception.
class CardReader final : public Device {
 public:
  /// Without stackers, the cards read are not kept.
  CardReader(Hopper hopper, Stackers stackers) : hopper_(std::move(hopper)), stackers_(std::move(stackers)) {}

  UnitStatus execute(Command command, Transfer& transfer) override;

 private:
  void stack(std::size_t pocket);

  Hopper hopper_;
  Stackers stackers_;
  std::optional<Card> held_;
};

/// A pocket without a file gives intervention required.
class CardPunch final : public Device {
 public:
  explicit CardPunch(Stackers stackers) : stackers_(std::move(stackers)) {}

  UnitStatus execute(Command command, Transfer& transfer) override;

 private:
  Stackers stackers_;
};

}  // namespace os360
