#include "dm/access/block_io.h"

#include "dm/access/concatenation.h"
#include "dm/access/direct/direct_writer.h"
#include "dm/access/disk/disk_reader.h"
#include "dm/access/disk/disk_writer.h"
#include "dm/access/unit/unit_record.h"
#include "dm/system/system.h"
#include "dm/tape/tape_reader.h"
#include "dm/tape/tape_writer.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

[[noreturn]] void refuse(std::string_view operation) {
  abend("013", Fault::Unsupported, "this device, opened this way, cannot {}", operation);
}

/// DD DUMMY
class Dummy final : public BlockIo {
 public:
  explicit Dummy(OpenDcb& dcb) { dcb.merge({}, kLargestBlock, kLargestBlock); }

  bool buildRead(Iob& /*iob*/, std::span<BlockBuffer> /*buffers*/) override { return false; }
  std::size_t buildWrite(Iob& iob, std::span<BlockBuffer> buffers) override {
    iob.program.clear();
    return buffers.size();
  }
  bool endOfVolume(bool /*forced*/) override { return false; }
  void control(Control /*operation*/, unsigned /*amount*/) override {}
  bool overflowed(unsigned /*channel*/) override { return false; }
};

std::unique_ptr<BlockIo> openDevice(OpenDcb& dcb) {
  if (dcb.jfcb().dummy) return std::make_unique<Dummy>(dcb);
  if (dcb.jfcb().device != nullptr) return openUnitRecord(dcb);
  if (dcb.system().volume(dcb.jfcb().volumes.at(0)).ucb().deviceClass == DeviceClass::Tape) {
    if (dcb.mode() == OpenMode::Output) return std::make_unique<TapeWriter>(dcb);
    return std::make_unique<TapeReader>(dcb);
  }
  if (DirectWriter::wantedBy(dcb)) return std::make_unique<DirectWriter>(dcb);
  if (dcb.mode() == OpenMode::Output) return std::make_unique<DiskWriter>(dcb);
  return std::make_unique<DiskReader>(dcb);
}

}  // namespace

bool BlockIo::buildRead(Iob& /*iob*/, std::span<BlockBuffer> /*buffers*/) { refuse("read"); }
BlockIo::ReadResult BlockIo::finishRead(Iob& /*iob*/, std::span<BlockBuffer> /*buffers*/) { refuse("read"); }
std::size_t BlockIo::buildWrite(Iob& /*iob*/, std::span<BlockBuffer> /*buffers*/) { refuse("write"); }
void BlockIo::buildUpdate(Iob& /*iob*/, const BlockBuffer& /*buffer*/) { refuse("update in place"); }
void BlockIo::point(BlockAddress /*address*/) { refuse("point to a block"); }
void BlockIo::control(Control /*operation*/, unsigned /*amount*/) { refuse("take that control operation"); }
bool BlockIo::overflowed(unsigned /*channel*/) { refuse("test for carriage overflow"); }

std::unique_ptr<BlockIo> openBlockIo(OpenDcb& dcb) {
  if (dcb.jfcb().next != nullptr) return std::make_unique<Concatenation>(dcb, openDevice);
  return openDevice(dcb);
}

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
