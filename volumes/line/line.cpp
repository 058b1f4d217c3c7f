#include "volumes/line/line.h"

#include <poll.h>
#include <sys/socket.h>
#include <cerrno>

#include "volumes/base/error.h"
#include "volumes/base/utf8.h"

namespace os360 {

namespace {

constexpr int kStallMilliseconds = 10'000;
constexpr std::size_t kLongestCharacter = 4;

// RFC 854
constexpr std::uint8_t kSubnegotiationEnd = 240;
constexpr std::uint8_t kSubnegotiation = 250;
constexpr std::uint8_t kInterpretAsCommand = 255;

bool mustWait() { return errno == EAGAIN || errno == EINTR; }

}  // namespace

void Line::halt() {
  halted_ = true;
  board_->bell(number_).ring();
}

UnitStatus Line::execute(Command command, Transfer& transfer) {
  if (command == line::kWrite) return write(transfer);
  if (command == line::kPrepare || command == line::kRead) {
    const UnitStatus status = awaitMessage();
    if (!message_) return status;
    std::array<std::uint8_t, 2> length{};
    put16(length, 0, message_->size());
    transfer.send(command == line::kRead ? ByteView(*message_) : ByteView(length));
    if (command == line::kRead) message_.reset();
    return {};
  }
  transfer.immediate();
  if (command == line::kEnable) return enable();
  if (command == line::kDisable) hangUp();
  return command == line::kDisable || command == Command::NoOperation ? UnitStatus{} : unitCheck(Sense::kCommandReject);
}

UnitStatus Line::enable() {
  while (!call_) {
    if (halted_.exchange(false)) return unitCheck(line::kHalted);
    call_ = board_->answer(number_);
    if (!call_) static_cast<void>(board_->bell(number_).wait(call_, 0));
  }
  return {};
}

void Line::hangUp() {
  if (!call_) return;
  board_->clear(number_);
  call_ = Descriptor();
  received_ = {};
  telnet_ = Telnet::Text;
  typed_.clear();
  message_.reset();
}

void Line::failTooLong() const {
  fail(Fault::TooLarge, "a message can have at most {} characters; split it", longestMessage_);
}

bool Line::isTelnetControl(std::uint8_t byte) {
  const Telnet before = std::exchange(telnet_, Telnet::Text);
  if (before == Telnet::Text && byte == kInterpretAsCommand) telnet_ = Telnet::Command;
  if (before == Telnet::Command && byte > kSubnegotiation && byte < kInterpretAsCommand) telnet_ = Telnet::Option;
  if ((before == Telnet::Command && byte == kSubnegotiation) ||
      (before == Telnet::Subnegotiation && byte != kSubnegotiationEnd))
    telnet_ = Telnet::Subnegotiation;
  return before != Telnet::Text || telnet_ != Telnet::Text;
}

void Line::assemble() {
  const std::size_t mostBytes = kLongestCharacter * longestMessage_;
  while (!received_.empty() && !message_) {
    const std::uint8_t byte = received_.front();
    received_ = received_.subspan(1);
    if (isTelnetControl(byte) || byte == '\r' || byte == 0) continue;
    if (byte != '\n') {
      if (typed_.size() <= mostBytes) typed_ += static_cast<char>(byte);
      continue;
    }
    const std::string typed = std::exchange(typed_, {});
    if (typed.size() > mostBytes) failTooLong();
    Bytes message = codePage_.encode(typed);
    if (message.size() > longestMessage_) failTooLong();
    message_ = std::move(message);
  }
}

UnitStatus Line::awaitMessage() {
  while (call_) {
    assemble();
    if (message_) return {};
    if (halted_.exchange(false)) return unitCheck(line::kHalted);
    const ssize_t count = recv(call_.number(), buffer_.data(), buffer_.size(), 0);
    if (count > 0) {
      received_ = ByteView(buffer_).first(narrow<std::size_t>(count));
    } else if (count < 0 && mustWait()) {
      static_cast<void>(board_->bell(number_).wait(call_, POLLIN));
    } else if (count == 0 && !typed_.empty()) {
      received_ = asBytes("\n");  // The last line needs no end of its own.
    } else {
      hangUp();
    }
  }
  return unitCheck(Sense::kInterventionRequired);
}

UnitStatus Line::write(Transfer& transfer) {
  const Bytes message = transfer.receiveAll(longestMessage_ + 1);
  if (message.size() > longestMessage_) failTooLong();
  std::string text;
  for (const std::uint8_t byte : message) {
    const char32_t character = codePage_.toUnicode(byte);
    text += isControl(character) ? " " : encodeUtf8(character);
  }
  text += "\r\n";
  for (std::string_view left = text; call_;) {
    const ssize_t count = send(call_.number(), left.data(), left.size(), MSG_NOSIGNAL);
    if (count > 0) left.remove_prefix(narrow<std::size_t>(count));
    if (left.empty()) return {};
    // Half a message cannot be taken back, so a terminal that stops listening is cut off.
    if (count < 0 &&
        (!mustWait() || halted_.exchange(false) || !board_->bell(number_).wait(call_, POLLOUT, kStallMilliseconds)))
      hangUp();
  }
  return unitCheck(Sense::kInterventionRequired);
}

}  // namespace os360
