#include "dm/access/data_chain.h"

#include <functional>

namespace os360 {

namespace {

bool namesPartOf(const Ccw& ccw, ByteView block) {
  const std::less<const std::uint8_t*> before;
  return ccw.address != nullptr && !before(ccw.address, block.data()) &&
         before(ccw.address, block.data() + block.size());
}

void addChain(ChannelProgram& program, const Ccw& ccw, std::size_t offset, std::span<Bytes> segments) {
  const std::size_t length = segments.front().size();
  for (const std::size_t end = offset + ccw.count; offset < end; offset += program.back().count) {
    const MutableBytes piece = MutableBytes(segments[offset / length]).subspan(offset % length);
    program.push_back(Ccw::input(ccw.command, piece.first(std::min(piece.size(), end - offset)), Ccw::kChainData));
  }
  program.back().flags = ccw.flags;
}

}  // namespace

std::size_t runChained(Ios& ios, Iob& iob, ByteView block, std::span<Bytes> segments) {
  ChannelProgram built = std::exchange(iob.program, {});
  std::vector<std::size_t> starts;
  for (const Ccw& ccw : built) {
    starts.push_back(iob.program.size());
    if (namesPartOf(ccw, block)) {
      addChain(iob.program, ccw, narrow<std::size_t>(ccw.address - block.data()), segments);
    } else {
      iob.program.push_back(ccw);
    }
  }
  starts.push_back(iob.program.size());
  for (Ccw& ccw : iob.program) {
    if (ccw.command == Command::TransferInChannel) ccw.count = narrow<std::uint32_t>(starts.at(ccw.count));
  }
  ios.run(iob);

  std::size_t moved = 0;
  for (std::size_t i = 0; i < built.size(); ++i) {
    built[i].immediate = iob.program[starts[i]].immediate;
    built[i].moved = 0;
    for (std::size_t piece = starts[i]; piece < starts[i + 1]; ++piece) built[i].moved += iob.program[piece].moved;
    if (namesPartOf(built[i], block)) moved += built[i].moved;
  }
  iob.program = std::move(built);
  Csw& csw = iob.end.csw;
  csw.command = narrow<std::size_t>(std::upper_bound(starts.begin(), starts.end(), csw.command) - starts.begin() - 1);
  // Data chaining overrides SLI, so a short block ends with an incorrect length that the program did not ask to hear
  // of.
  const Ccw& last = iob.program.back();
  if (csw.channel == Csw::kIncorrectLength && (last.flags & Ccw::kSuppressLength) != 0 && namesPartOf(last, block)) {
    csw.channel = 0;
    csw.residual = last.count - last.moved;
    if (csw.unit.bits == UnitStatus::kDone) iob.ecb.post(Completion::Normal);
  }
  return moved;
}

}  // namespace os360
