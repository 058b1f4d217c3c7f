#include "dm/access/telecom/btam.h"

#include "dm/ios/ios.h"
#include "dm/open/block_io.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/line/line_commands.h"

namespace os360 {

std::vector<Deb> openLines(const OpenDcb& dcb) {
  std::vector<Deb> debs;
  for (const Jfcb* jfcb : concatenationOf(dcb.jfcb())) {
    if (jfcb->device == nullptr || jfcb->device->deviceClass != DeviceClass::Line)
      abend("013", Fault::Invalid, "{} is not a group of lines; say UNIT=LINE on each of its DDs", jfcb->ddname);
    debs.push_back(dcb.makeDeb(*jfcb->device));
  }
  return debs;
}

bool lineIsDown(const Iob& iob) { return iob.end.sense.has(Sense::kInterventionRequired); }

Ccw writeToLine(ByteView message) {
  return Ccw::output(line::kWrite, message.empty() ? ByteView(&kEbcdicBlank, 1) : message, Ccw::kSuppressLength);
}

void hangUp(Ios& ios, const Deb& line) { runControl(ios, line, line::kDisable); }

Btam::Btam(Task& task, Dcb dcb) : AccessMethod(task, std::move(dcb), OpenMode::Update), debs_(openLines(this->dcb())) {
  openDcb().merge({}, line::kLongestMessage, line::kLongestMessage);
}

Btam::~Btam() { closeQuietly(); }

void Btam::start(LineDecb& decb, std::size_t line, const char* macro, ChannelProgram program, MutableBytes area) {
  requireOpen();
  if (line >= debs_.size()) fail(Fault::Invalid, "there is no line {} in a group of {}", line, debs_.size());
  if (std::find(outstanding_.begin(), outstanding_.end(), &decb) != outstanding_.end())
    fail(Fault::Invalid, "the DECB is in use; CHECK it first");
  decb.iob_.reset(debs_[line], macro);
  decb.iob_.program = std::move(program);
  decb.area_ = area;
  decb.data_ = {};
  ios().excp(decb.iob_);
  outstanding_.push_back(&decb);
}

void Btam::answer(LineDecb& decb, std::size_t line) { start(decb, line, "ANSWER", {Ccw::control(line::kEnable)}); }

void Btam::read(LineDecb& decb, std::size_t line, MutableBytes area) {
  if (area.empty()) fail(Fault::Invalid, "READ needs an area");
  start(decb, line, "READ",
        {Ccw::holding(line::kPrepare, std::array<std::uint8_t, 2>{}, Ccw::kChainCommand | Ccw::kSuppressLength),
         Ccw::input(line::kRead, area, Ccw::kSuppressLength)},
        area);
}

void Btam::write(LineDecb& decb, std::size_t line, ByteView message) {
  start(decb, line, "WRITE", {writeToLine(message)});
}

void Btam::cancel(LineDecb& decb) { ios().halt(decb.iob_); }

bool Btam::check(LineDecb& decb) {
  if (std::erase(outstanding_, &decb) == 0) fail(Fault::Invalid, "the DECB has no request to check");
  Iob& iob = decb.iob_;
  ios().wait(iob);
  if (lineIsDown(iob) || iob.ecb.code() == Completion::Purged) return false;
  tellingErrors([&] {
    iob.check();
    const std::size_t length = decb.area_.empty() ? 0 : get16(iob.program.front().immediate, 0);
    if (length > decb.area_.size())
      abend("001", Fault::TooLarge, "a message of {} bytes does not fit an area of {}", length, decb.area_.size());
    decb.data_ = decb.area_.first(length);
  });
  return true;
}

// What waits for a terminal is given up first, so that the writes behind it can run.
void Btam::quiesce() {
  for (LineDecb* decb : outstanding_) {
    if (decb->iob_.program.front().command != line::kWrite) cancel(*decb);
  }
  for (LineDecb* decb : std::exchange(outstanding_, {})) ios().wait(decb->iob_);
}

void Btam::finish() {
  for (const Deb& deb : debs_) hangUp(ios(), deb);
}

}  // namespace os360
