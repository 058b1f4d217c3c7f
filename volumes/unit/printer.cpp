#include "volumes/unit/printer.h"

#include "volumes/base/error.h"
#include "volumes/base/utf8.h"

namespace os360 {

Printer::Printer(std::unique_ptr<File> file, CodePage codePage, CarriageTape tape)
    : file_(std::move(file)), codePage_(std::move(codePage)), tape_(std::move(tape)) {
  if (tape_.pageLength == 0) fail(Fault::Invalid, "a page needs at least one line");
  for (const auto& [channel, line] : tape_.holes) {
    if (channel < 1 || channel > 12 || line < 1 || line > tape_.pageLength)
      fail(Fault::Invalid, "channel {} at line {} is not on a tape of 12 channels and {} lines", channel, line,
           tape_.pageLength);
  }
}

bool Printer::atHole(unsigned channel) const {
  return std::any_of(tape_.holes.begin(), tape_.holes.end(),
                     [&](const auto& hole) { return hole.channel == channel && hole.line == line_; });
}

void Printer::printLine(ByteView line) {
  if (std::exchange(printed_, true)) output_ += '\r';
  for (const std::uint8_t byte : withoutTrailingBlanks(line)) {
    const char32_t character = codePage_.toUnicode(byte);
    output_ += isControl(character) ? " " : encodeUtf8(character);
  }
}

void Printer::spaceLine() {
  output_ += '\n';
  printed_ = false;
  line_ = line_ % tape_.pageLength + 1;
  passed9_ = passed9_ || atHole(9);
  passed12_ = passed12_ || atHole(12);
}

void Printer::skipTo(unsigned channel) {
  if (printed_) spaceLine();
  unsigned from = line_;
  while (!atHole(channel)) line_ = line_ % tape_.pageLength + 1;
  if (line_ < from) {
    output_ += '\f';
    from = 1;
  }
  output_.append(line_ - from, '\n');
  passed9_ = false;
  passed12_ = false;
}

UnitStatus Printer::execute(Command command, Transfer& transfer) {
  const auto code = static_cast<unsigned>(command);
  const bool writes = (code & 7U) == 1;
  const bool skips = (code & 0x80U) != 0;
  const unsigned amount = code >> 3U & 0x0FU;
  if ((!writes && (code & 7U) != 3) || (!skips && amount > 3)) return unitCheck(Sense::kCommandReject);
  // A real carriage would run away.
  if (skips &&
      std::none_of(tape_.holes.begin(), tape_.holes.end(), [&](const auto& hole) { return hole.channel == amount; }))
    fail(Fault::Invalid, "the carriage tape has no hole in channel {}", amount);
  if (writes) {
    printLine(transfer.receiveAll(print::kPositions));
  } else {
    transfer.immediate();
  }
  if (skips) skipTo(amount);
  for (unsigned spaced = 0; !skips && spaced < amount; ++spaced) spaceLine();
  if (command != Command::NoOperation) return {};
  UnitStatus status = passed9_ ? unitCheck(print::kChannel9) : UnitStatus{};
  if (passed12_) status.bits |= UnitStatus::kUnitException;
  return status;
}

void Printer::deselect() {
  const std::string output = std::exchange(output_, {});
  if (!output.empty()) file_->write(file_->size(), asBytes(output));
}

}  // namespace os360
