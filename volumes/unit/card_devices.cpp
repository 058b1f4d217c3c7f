#include "volumes/unit/card_devices.h"

namespace os360 {

namespace {

Command withoutPocket(Command command) { return static_cast<Command>(static_cast<unsigned>(command) & 0x3FU); }
std::size_t pocketOf(Command command) { return static_cast<unsigned>(command) >> 6U; }

}  // namespace

void CardReader::stack(std::size_t pocket) {
  if (held_ && pocket < stackers_.size()) stackers_.stack(pocket, *held_);
  held_.reset();
}

UnitStatus CardReader::execute(Command command, Transfer& transfer) {
  if (command == cards::kRead) {
    stack(0);
    held_ = hopper_.feed();
    if (!held_) return {UnitStatus::kDone | UnitStatus::kUnitException};
    transfer.send(*held_);
    return {};
  }
  transfer.immediate();
  if (command == Command::NoOperation) return {};
  if (withoutPocket(command) != cards::kStack) return unitCheck(Sense::kCommandReject);
  if (stackers_.size() > 0 && pocketOf(command) >= stackers_.size()) return unitCheck(Sense::kInterventionRequired);
  stack(pocketOf(command));
  return {};
}

UnitStatus CardPunch::execute(Command command, Transfer& transfer) {
  if (command == Command::NoOperation) {
    transfer.immediate();
    return {};
  }
  if (withoutPocket(command) != cards::kPunch) return unitCheck(Sense::kCommandReject);
  if (pocketOf(command) >= stackers_.size()) return unitCheck(Sense::kInterventionRequired);
  Card card;
  card.fill(kEbcdicBlank);
  putBytes(card, 0, transfer.receiveAll(kCardColumns));
  stackers_.stack(pocketOf(command), card);
  return {};
}

}  // namespace os360
