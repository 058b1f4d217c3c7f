#include "dm/open/block_io.h"

#include "dm/ios/ios.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

[[noreturn]] void refuse(std::string_view operation) {
  abend("013", Fault::Unsupported, "this device, opened this way, cannot {}", operation);
}

}  // namespace

bool BlockIo::buildRead(Iob& /*iob*/, std::span<BlockBuffer> /*buffers*/) { refuse("read"); }
BlockIo::ReadResult BlockIo::finishRead(Iob& /*iob*/, std::span<BlockBuffer> /*buffers*/) { refuse("read"); }
std::size_t BlockIo::buildWrite(Iob& /*iob*/, std::span<BlockBuffer> /*buffers*/) { refuse("write"); }
void BlockIo::buildUpdate(Iob& /*iob*/, const BlockBuffer& /*buffer*/) { refuse("update in place"); }
void BlockIo::point(BlockAddress /*address*/) { refuse("point to a block"); }
void BlockIo::control(Control /*operation*/, unsigned /*amount*/) { refuse("take that control operation"); }
bool BlockIo::overflowed(unsigned /*channel*/) { refuse("test for carriage overflow"); }

void runControl(Ios& ios, const Deb& deb, Command command) {
  Iob iob;
  iob.reset(deb, "CNTRL");
  iob.program.push_back(Ccw::control(command));
  ios.run(iob);
  iob.check();
}

bool testOverflow(BlockIo& io, unsigned channel, const std::function<void()>& exit) {
  if (!io.overflowed(channel)) return false;
  if (exit) {
    exit();
  } else {
    io.control(Control::SkipToChannel, 1);
  }
  return true;
}

void writeBlocks(Ios& ios, BlockIo& io, Iob& iob, std::span<BlockBuffer> buffers, const char* macro) {
  while (!buffers.empty()) {
    const std::size_t count = io.buildWrite(iob, buffers);
    if (count == 0) {
      io.endOfVolume(false);
      continue;
    }
    iob.macro = macro;
    if (!iob.program.empty()) {
      ios.run(iob);
      io.finishWrite(iob);
    }
    buffers = buffers.subspan(count);
  }
}

}  // namespace os360
