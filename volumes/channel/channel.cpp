#include "volumes/channel/channel.h"

#include <cstring>
#include <optional>

namespace os360 {

namespace {

// A program that loops for ever is ended, as the hardware's time-out would.
constexpr std::size_t kMostCommands = 20'000'000;

/// The CCW at `index`, past one transfer in channel; nothing for a program check.
std::optional<std::size_t> fetch(std::span<const Ccw> program, std::size_t index) {
  if (index < program.size() && program[index].command == Command::TransferInChannel) index = program[index].count;
  if (index >= program.size()) return std::nullopt;
  const Ccw& ccw = program[index];
  const bool hasStorage = ccw.address != nullptr || (ccw.flags & Ccw::kSkip) != 0 || ccw.count <= ccw.immediate.size();
  if (ccw.command == Command::TransferInChannel || ccw.count == 0 || !hasStorage) return std::nullopt;
  return index;
}

}  // namespace

Transfer::Transfer(std::span<Ccw> program, std::size_t index) : program_(program), index_(index) {
  program_[index_].moved = 0;
}

Transfer::Piece Transfer::next(std::size_t wanted, bool input, bool backward) {
  Ccw* ccw = &program_[index_];
  if (ccw->moved == ccw->count) {
    const bool chained = (ccw->flags & Ccw::kChainData) != 0;
    const auto following = chained ? fetch(program_, index_ + 1) : std::nullopt;
    if (!following) {
      programCheck_ = chained;
      return {nullptr, 0};
    }
    index_ = *following;
    ccw = &program_[index_];
    ccw->moved = 0;
  }
  const bool skipped = input && (ccw->flags & Ccw::kSkip) != 0;
  if (!skipped && ccw->address == nullptr && ccw->count > ccw->immediate.size()) {
    programCheck_ = true;
    return {nullptr, 0};
  }
  const std::size_t length = std::min<std::size_t>(wanted, ccw->count - ccw->moved);
  const std::size_t offset = backward ? ccw->count - ccw->moved - length : ccw->moved;
  ccw->moved += narrow<std::uint32_t>(length);
  if (skipped) return {nullptr, length};
  return {(ccw->address != nullptr ? ccw->address : ccw->immediate.data()) + offset, length};
}

void Transfer::send(ByteView bytes) {
  while (!bytes.empty() && !exhausted_) {
    const Piece piece = next(bytes.size(), true);
    if (piece.area != nullptr) std::memcpy(piece.area, bytes.data(), piece.length);
    exhausted_ = piece.length == 0;
    bytes = bytes.subspan(piece.length);
  }
}

void Transfer::sendBackward(ByteView bytes) {
  while (!bytes.empty() && !exhausted_) {
    const Piece piece = next(bytes.size(), true, true);
    if (piece.area != nullptr) std::memcpy(piece.area, bytes.last(piece.length).data(), piece.length);
    exhausted_ = piece.length == 0;
    bytes = bytes.first(bytes.size() - piece.length);
  }
}

std::size_t Transfer::receive(MutableBytes into) {
  std::size_t done = 0;
  while (done < into.size() && !exhausted_) {
    const Piece piece = next(into.size() - done, false);
    if (piece.area != nullptr) std::memcpy(into.data() + done, piece.area, piece.length);
    exhausted_ = piece.length == 0;
    done += piece.length;
  }
  return done;
}

Bytes Transfer::receiveAll(std::size_t limit) {
  Bytes bytes;
  while (bytes.size() < limit) {
    const Piece piece = next(limit - bytes.size(), false);
    if (piece.length == 0) break;
    append(bytes, {piece.area, piece.length});
  }
  return bytes;
}

void Channel::injectErrors(std::size_t count, Sense sense) {
  injectedSense_ = sense.bits;
  errorsLeft_ = count;
}

ChannelEnd Channel::run(Device& device, std::span<Ccw> prefix, std::span<Ccw> program, std::size_t start) {
  ChannelEnd end;
  end.csw.command = start;
  if (errorsLeft_ > 0) {
    --errorsLeft_;
    end.csw.unit = device.unitCheck(injectedSense_);
    end.sense = device.sense();
    return end;
  }
  const auto guarded = [&](const auto& step) {
    try {
      step();
    } catch (...) {
      if (!end.cause) end.cause = std::current_exception();
      end.csw.unit = device.unitCheck(Sense::kEquipmentCheck);
    }
  };
  guarded([&] {
    device.select();
    const bool prefixDone = prefix.empty() || runChain(device, prefix, 0, end);
    end.csw.command = start;
    if (prefixDone) runChain(device, program, start, end);
  });
  guarded([&] { device.deselect(); });
  if (end.csw.unit.has(UnitStatus::kUnitCheck)) end.sense = device.sense();
  return end;
}

UnitStatus Channel::execute(Device& device, Command command, Transfer& transfer) {
  if (command != Command::Sense) return device.execute(command, transfer);
  std::array<std::uint8_t, 6> bytes{};
  put16(bytes, 0, device.sense().bits);
  transfer.send(bytes);
  device.sense_ = {};
  return {};
}

bool Channel::runChain(Device& device, std::span<Ccw> program, std::size_t index, ChannelEnd& end) {
  Csw& csw = end.csw;
  const auto stop = [&csw](std::uint8_t status) {
    csw.channel = status;
    return false;
  };
  if (index == 0 && !program.empty() && program[0].command == Command::TransferInChannel)
    return stop(Csw::kProgramCheck);
  while (true) {
    const auto current = fetch(program, index);
    if (!current || (static_cast<unsigned>(program[*current].command) & 0x0FU) == 0) return stop(Csw::kProgramCheck);
    if (++end.commands > kMostCommands) return stop(Csw::kChannelControlCheck);
    csw.command = *current;
    Transfer transfer(program, *current);
    csw.unit = execute(device, program[*current].command, transfer);

    const Ccw& last = program[transfer.index_];
    csw.residual = last.count - last.moved;
    if (transfer.programCheck_) return stop(Csw::kProgramCheck);
    const bool chainsData = (last.flags & Ccw::kChainData) != 0;
    const bool wrongLength = !transfer.immediate_ && (transfer.exhausted_ || csw.residual > 0 || chainsData);
    if (wrongLength && (chainsData || (last.flags & Ccw::kSuppressLength) == 0)) return stop(Csw::kIncorrectLength);
    if (csw.unit.has(UnitStatus::kUnitCheck | UnitStatus::kUnitException)) return false;
    if ((last.flags & Ccw::kChainCommand) == 0) return true;
    index = transfer.index_ + (csw.unit.has(UnitStatus::kStatusModifier) ? 2 : 1);
  }
}

}  // namespace os360
