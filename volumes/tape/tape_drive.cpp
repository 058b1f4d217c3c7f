#include "volumes/tape/tape_drive.h"

namespace os360 {

namespace {

constexpr UnitStatus kException{UnitStatus::kDone | UnitStatus::kUnitException};

/// No operation, or a choice of density or parity, which an image does not record.
bool isModeSet(Command command) { return (static_cast<unsigned>(command) & 7U) == 3; }

}  // namespace

UnitStatus TapeDrive::execute(Command command, Transfer& transfer) {
  if (command == tape::kRead) return read(transfer);
  if (command == tape::kReadBackward) return readBackward(transfer);
  if (command == tape::kLocateBlock) return locate(transfer);
  if (command == tape::kWrite) {
    const Bytes block = transfer.receiveAll(kLongestWrittenTapeBlock + 1);
    return block.empty() || block.size() > kLongestWrittenTapeBlock ? unitCheck(Sense::kCommandReject) : write(block);
  }
  if (command == tape::kReadBlockId) {
    std::array<std::uint8_t, sizeof(BlockId)> id{};
    put32(id, 0, position());
    transfer.send(id);
    return {};
  }
  transfer.immediate();
  return control(command);
}

UnitStatus TapeDrive::control(Command command) {
  if (command == tape::kWriteMark) return write({});
  if (command == tape::kForwardSpaceBlock) return ending(reel_.skip());
  if (command == tape::kBackspaceBlock || command == tape::kBackspaceFile)
    return backspace(command == tape::kBackspaceFile);
  if (command == tape::kForwardSpaceFile) {
    Reel::Met met = Reel::Met::Block;
    while (met == Reel::Met::Block) met = reel_.skip();
    return met == Reel::Met::Mark ? UnitStatus{} : ending(met);
  }
  if (command == tape::kRewind || command == tape::kRewindUnload) {
    reel_.locate(0);  // There is no operator, so an unloaded reel is at once mounted again.
    return {};
  }
  if (command == tape::kEraseGap && !reel_.writable()) return unitCheck(Sense::kCommandReject | tape::kFileProtected);
  return command == tape::kEraseGap || isModeSet(command) ? UnitStatus{} : unitCheck(Sense::kCommandReject);
}

UnitStatus TapeDrive::ending(Reel::Met met) {
  if (met == Reel::Met::Nothing) return unitCheck(Sense::kEquipmentCheck);
  return met == Reel::Met::Mark ? kException : UnitStatus{};
}

UnitStatus TapeDrive::read(Transfer& transfer) {
  ByteView block;
  const Reel::Met met = reel_.read(block);
  transfer.send(block);
  return ending(met);
}

UnitStatus TapeDrive::readBackward(Transfer& transfer) {
  if (position() == 0) return unitCheck(tape::kLoadPoint);
  const BlockId previous = position() - 1;
  reel_.locate(previous);
  ByteView block;
  const Reel::Met met = reel_.read(block);
  transfer.sendBackward(block);
  reel_.locate(previous);
  return ending(met);
}

UnitStatus TapeDrive::write(ByteView block) {
  if (!reel_.writable()) return unitCheck(Sense::kCommandReject | tape::kFileProtected);
  reel_.write(block);
  return capacity_ != 0 && reel_.bytesPassed() > capacity_ ? kException : UnitStatus{};
}

UnitStatus TapeDrive::locate(Transfer& transfer) {
  std::array<std::uint8_t, sizeof(BlockId)> id{};
  if (transfer.receive(id) < id.size()) return unitCheck(Sense::kCommandReject);
  return ending(reel_.locate(get32(id, 0)) ? Reel::Met::Block : Reel::Met::Nothing);
}

UnitStatus TapeDrive::backspace(bool wholeFile) {
  while (position() > 0) {
    const BlockId previous = position() - 1;
    reel_.locate(previous);
    const Reel::Met met = reel_.skip();
    reel_.locate(previous);
    if (!wholeFile) return ending(met);
    if (met == Reel::Met::Mark) return {};
  }
  return unitCheck(tape::kLoadPoint);
}

}  // namespace os360
