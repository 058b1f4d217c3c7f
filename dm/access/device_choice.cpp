// OPEN's choice of the routines for a DD's device.

#include "dm/access/concatenation.h"
#include "dm/access/disk/direct_writer.h"
#include "dm/access/disk/disk_reader.h"
#include "dm/access/disk/disk_writer.h"
#include "dm/access/unit/unit_record.h"
#include "dm/open/block_io.h"
#include "dm/system/system.h"
#include "dm/tape/tape_reader.h"
#include "dm/tape/tape_writer.h"

namespace os360 {

namespace {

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

std::unique_ptr<BlockIo> openBlockIo(OpenDcb& dcb) {
  if (dcb.jfcb().next != nullptr) return std::make_unique<Concatenation>(dcb, openDevice);
  return openDevice(dcb);
}

}  // namespace os360
