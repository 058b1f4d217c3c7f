#pragma once

#include <atomic>
#include <memory>

#include "volumes/base/code_page.h"
#include "volumes/channel/device.h"
#include "volumes/line/line_commands.h"
#include "volumes/line/switchboard.h"

namespace os360 {

/// A half-duplex line to a terminal such as nc or telnet. A message is a line of UTF-8 text there, and EBCDIC here.
/// One that is too long or cannot be translated fails its command and is dropped; control characters are sent as
/// blanks.
class Line final : public Device {
 public:
  Line(std::shared_ptr<Switchboard> board, std::size_t number, CodePage codePage, std::size_t longestMessage)
      : board_(std::move(board)), number_(number), codePage_(std::move(codePage)), longestMessage_(longestMessage) {}

  UnitStatus execute(Command command, Transfer& transfer) override;
  void halt() override;

  [[nodiscard]] std::size_t longestMessage() const { return longestMessage_; }

 private:
  enum class Telnet { Text, Command, Option, Subnegotiation };

  UnitStatus enable();
  UnitStatus awaitMessage();
  UnitStatus write(Transfer& transfer);
  /// Moves typed bytes into `message_` until one is whole.
  void assemble();
  bool isTelnetControl(std::uint8_t byte);
  void hangUp();
  [[noreturn]] void failTooLong() const;

  std::shared_ptr<Switchboard> board_;
  std::size_t number_;
  CodePage codePage_;
  std::size_t longestMessage_;
  std::atomic<bool> halted_ = false;
  Descriptor call_;
  std::array<std::uint8_t, 1024> buffer_{};
  ByteView received_;  ///< What is left in `buffer_`.
  Telnet telnet_ = Telnet::Text;
  std::string typed_;
  std::optional<Bytes> message_;
};

}  // namespace os360
