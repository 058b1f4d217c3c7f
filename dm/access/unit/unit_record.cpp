#include "dm/access/unit/unit_record.h"

#include "dm/base/blocking.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/unit/card_devices.h"
#include "volumes/unit/printer.h"

namespace os360 {

namespace {

void requireAmount(std::string_view what, unsigned amount, unsigned most) {
  if (amount < 1 || amount > most) fail(Fault::Invalid, "{} is from 1 to {}, not {}", what, most, amount);
}

/// The place of an ANSI control character among `known`, or npos.
std::size_t placeAmong(std::u32string_view known, std::uint8_t control) {
  return known.find(CodePage::cp037().toUnicode(control));
}

}  // namespace

std::unique_ptr<BlockIo> openUnitRecord(OpenDcb& dcb) {
  const Ucb& ucb = *dcb.jfcb().device;
  if (ucb.deviceClass == DeviceClass::Line)
    abend("013", Fault::Invalid, "{} is a line; open it with BTAM or QTAM", ucb.name);
  const bool reader = ucb.deviceClass == DeviceClass::CardReader;
  if (dcb.mode() != (reader ? OpenMode::Input : OpenMode::Output))
    abend("013", Fault::Invalid, "{} can be opened only for {}", ucb.name, reader ? "input" : "output");
  if (reader) return std::make_unique<CardInput>(dcb);
  if (ucb.deviceClass == DeviceClass::CardPunch) return std::make_unique<PunchOutput>(dcb);
  return std::make_unique<PrinterOutput>(dcb);
}

CardInput::CardInput(OpenDcb& dcb) : ios_(dcb.system().ios()), deb_(dcb.makeDeb(*dcb.jfcb().device)) {
  dcb.merge({.recfm = Recfm::parse("F"), .lrecl = kCardColumns, .blksize = kCardColumns}, kCardColumns, kLargestBlock);
  const Format& format = dcb.format();
  if (format.recfm.variable() || format.blksize < kCardColumns ||
      (format.recfm.fixed() && format.lrecl != kCardColumns))
    abend("013", Fault::Invalid, "cards are F 80, not {}", format.text());
}

bool CardInput::buildRead(Iob& iob, std::span<BlockBuffer> buffers) {
  if (atEnd_) return false;
  iob.reset(deb_, "READ");
  for (const BlockBuffer& buffer : buffers) {
    if (buffer.area.size() < kCardColumns)
      abend("001", Fault::TooLarge, "a card does not fit a buffer of {} bytes", buffer.area.size());
    iob.program.push_back(
        Ccw::input(cards::kRead, buffer.area.first(kCardColumns), Ccw::kChainCommand | Ccw::kSuppressLength));
  }
  endProgram(iob.program);
  return true;
}

BlockIo::ReadResult CardInput::finishRead(Iob& iob, std::span<BlockBuffer> buffers) {
  const std::size_t read = iob.normal() ? buffers.size() : iob.end.csw.command;
  atEnd_ = iob.unitException();
  if (read == 0 && !atEnd_) iob.check();
  for (BlockBuffer& buffer : buffers.first(read)) buffer = {buffer.area, kCardColumns};
  return {read};
}

bool CardInput::endOfVolume(bool /*forced*/) {
  atEnd_ = true;
  return false;
}

void CardInput::control(Control operation, unsigned amount) {
  if (operation != Control::SelectStacker) BlockIo::control(operation, amount);
  requireAmount("a stacker", amount, 2);
  runControl(ios_, deb_, cards::toStacker(cards::kStack, amount));
}

RecordOutput::RecordOutput(OpenDcb& dcb, std::uint32_t width)
    : dcb_(dcb), deb_(dcb.makeDeb(*dcb.jfcb().device)), width_(width) {
  dcb.merge({}, width + 1, kLargestBlock);
  if (dcb.format().recfm.spanned() || dcb.format().keylen > 0)
    abend("013", Fault::Invalid, "{} takes neither spanned records nor keys; say RECFM=VB on its DD", deb_.ucb().name);
}

void RecordOutput::refuseControlCharacter(std::uint8_t control) const {
  abend("002", Fault::Invalid, "X'{:02X}' is not a control character that {} knows in format {}", control,
        deb_.ucb().name, dcb_.format().recfm.text());
}

std::size_t RecordOutput::buildWrite(Iob& iob, std::span<BlockBuffer> buffers) {
  const Recfm recfm = dcb_.format().recfm;
  iob.reset(deb_, "WRITE");
  Deblocker deblocker(dcb_.format());
  for (const BlockBuffer& buffer : buffers) {
    deblocker.start(buffer.data());
    while (auto record = deblocker.next()) {
      std::optional<std::uint8_t> control;
      if ((recfm.ansiControl() || recfm.machineControl()) && !record->empty()) {
        control = record->front();
        record = record->subspan(1);
      }
      if (record->size() > width_)
        abend("002", Fault::TooLarge, "a record of {} bytes is wider than the {} that {} takes", record->size(), width_,
              deb_.ucb().name);
      const Command command = commandFor(control, iob.program);
      iob.program.push_back(Ccw::output(command, record->empty() ? ByteView(&kEbcdicBlank, 1) : *record,
                                        Ccw::kChainCommand | Ccw::kSuppressLength));
    }
  }
  if (!iob.program.empty()) endProgram(iob.program);
  return buffers.size();
}

PunchOutput::PunchOutput(OpenDcb& dcb)
    : RecordOutput(dcb, kCardColumns), stacker_(dcb.attributes().stack.value_or(1)) {}

void PunchOutput::control(Control operation, unsigned amount) {
  if (operation != Control::SelectStacker) BlockIo::control(operation, amount);
  requireAmount("a stacker", amount, 2);
  stacker_ = amount;
}

Command PunchOutput::commandFor(std::optional<std::uint8_t> control, ChannelProgram& /*program*/) {
  if (!control) return cards::toStacker(cards::kPunch, stacker_);
  if (dcb().format().recfm.machineControl()) {
    if ((*control & 0x3FU) != static_cast<unsigned>(cards::kPunch)) refuseControlCharacter(*control);
    return Command{*control};
  }
  const std::size_t place = placeAmong(U"VW", *control);
  if (place == std::u32string_view::npos) refuseControlCharacter(*control);
  return cards::toStacker(cards::kPunch, narrow<unsigned>(place + 1));
}

PrinterOutput::PrinterOutput(OpenDcb& dcb) : RecordOutput(dcb, print::kPositions) {}

Command PrinterOutput::commandFor(std::optional<std::uint8_t> control, ChannelProgram& program) {
  Command command = print::writeAndSpace(dcb().attributes().prtsp.value_or(1));
  if (control && dcb().format().recfm.machineControl()) {
    if ((*control & 5U) != 1) refuseControlCharacter(*control);
    command = Command{*control};
  } else if (dcb().format().recfm.ansiControl()) {
    // These act before printing: no space, 1 to 3 lines, or a skip to channel 1 to 12.
    const std::size_t place = placeAmong(U"+ 0-123456789ABC", control.value_or(kEbcdicBlank));
    if (place == std::u32string_view::npos) refuseControlCharacter(control.value_or(0));
    const auto amount = narrow<unsigned>(place);
    if (amount > 0)
      program.push_back(
          Ccw::control(amount <= 3 ? print::space(amount) : print::skipTo(amount - 3), Ccw::kChainCommand));
    command = print::writeAndSpace(0);
  }
  lineOpen_ = command == print::writeAndSpace(0);
  return command;
}

void PrinterOutput::control(Control operation, unsigned amount) {
  const bool spaces = operation == Control::Space;
  if (!spaces && operation != Control::SkipToChannel) BlockIo::control(operation, amount);
  requireAmount(spaces ? "the number of lines" : "a channel", amount, spaces ? 3 : 12);
  runControl(dcb().system().ios(), deb(), spaces ? print::space(amount) : print::skipTo(amount));
  lineOpen_ = false;
}

bool PrinterOutput::overflowed(unsigned channel) {
  if (channel != 9 && channel != 12) fail(Fault::Invalid, "overflow is channel 9 or 12, not {}", channel);
  Iob iob;
  iob.reset(deb(), "PRTOV");
  iob.program.push_back(Ccw::control(Command::NoOperation));
  dcb().system().ios().run(iob);
  const bool passed9 = iob.end.sense.bits == print::kChannel9;
  if (!passed9 && !iob.unitException()) iob.check();
  return channel == 9 ? passed9 : iob.end.csw.unit.has(UnitStatus::kUnitException);
}

void PrinterOutput::close() {
  if (lineOpen_) control(Control::Space, 1);
}

}  // namespace os360
