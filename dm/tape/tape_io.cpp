#include "dm/tape/tape_io.h"

#include "volumes/base/error.h"
#include "volumes/journal/medium.h"

namespace os360 {

namespace {

bool metEndOfRecording(const Iob& iob) { return !iob.end.cause && iob.end.sense.has(Sense::kEquipmentCheck); }

}  // namespace

void checkTape(const Iob& iob) {
  const Ucb& ucb = iob.deb->ucb();
  if (iob.end.sense.has(tape::kFileProtected))
    fail(Fault::ReadOnly, "volume {} is read-only: {}", ucb.name, ucb.medium->readOnlyReason());
  if (metEndOfRecording(iob)) abend("001", Fault::Corrupt, "the recording on {} ends too soon", ucb.name);
  iob.check();
}

TapeIo::File TapeIo::passFile(BlockId start, std::string& damage) const {
  Iob iob;
  iob.reset(deb_, macro_);
  iob.program = {tape::locate(start), Ccw::control(tape::kForwardSpaceFile, Ccw::kChainCommand),
                 Ccw::holding(tape::kReadBlockId, Bytes(sizeof(BlockId)))};
  ios_->run(iob);
  if (iob.normal()) return {start, get32(iob.program.back().immediate, 0) - start - 1, true};

  // A chain that fails tells no position, so a second one counts the blocks before the failure.
  iob.program = {tape::locate(start), Ccw::holding(tape::kReadBlockId, Bytes(sizeof(BlockId)), Ccw::kChainCommand),
                 Ccw::control(tape::kForwardSpaceBlock, Ccw::kChainCommand), Ccw::transferTo(1)};
  ios_->run(iob);
  try {
    if (!metEndOfRecording(iob) && !iob.unitException()) iob.check();
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt) throw;
    damage = error.what();
  }
  return {start, std::max(get32(iob.program[1].immediate, 0), start) - start, iob.unitException()};
}

std::vector<Bytes> TapeIo::read(BlockId start, std::size_t most, std::size_t length) const {
  std::vector<Bytes> blocks(most, Bytes(length));
  Iob iob;
  iob.reset(deb_, macro_);
  iob.program = {tape::locate(start)};
  for (Bytes& block : blocks)
    iob.program.push_back(Ccw::input(tape::kRead, block, Ccw::kChainCommand | Ccw::kSuppressLength));
  endProgram(iob.program);
  ios_->run(iob);
  if (iob.unitException() || metEndOfRecording(iob)) {
    blocks.resize(std::max<std::size_t>(iob.end.csw.command, 1) - 1);
  } else {
    iob.check();
  }
  for (std::size_t i = 0; i < blocks.size(); ++i) blocks[i].resize(iob.program[i + 1].moved);
  return blocks;
}

BlockId TapeIo::write(BlockId start, std::span<const Bytes> blocks) const {
  Iob iob;
  for (const Bytes& block : blocks) {
    iob.reset(deb_, macro_);
    iob.program = {tape::locate(start++),
                   block.empty() ? Ccw::control(tape::kWriteMark) : Ccw::output(tape::kWrite, block)};
    ios_->run(iob);
    if (!iob.unitException()) checkTape(iob);
  }
  return start;
}

}  // namespace os360
