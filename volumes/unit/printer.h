#pragma once

#include "volumes/base/code_page.h"
#include "volumes/channel/device.h"
#include "volumes/host/host.h"

namespace os360 {

/// The commands of the 1403 printer, which are also the machine control characters.
namespace print {
inline constexpr std::size_t kPositions = 132;
inline constexpr std::uint16_t kChannel9 = 0x0100;  ///< A sense bit.

/// Prints, then spaces 0 to 3 lines.
constexpr Command writeAndSpace(unsigned lines) { return static_cast<Command>(0x01U | lines << 3U); }
/// Spaces 1 to 3 lines at once.
constexpr Command space(unsigned lines) { return static_cast<Command>(0x03U | lines << 3U); }
/// Skips to channel 1 to 12 at once.
constexpr Command skipTo(unsigned channel) { return static_cast<Command>(0x83U | channel << 3U); }
}  // namespace print

/// The paper loop that describes a form.
struct CarriageTape {
  struct Hole {
    unsigned channel;
    unsigned line;  ///< From 1.
  };

  unsigned pageLength = 66;
  std::vector<Hole> holes{{1, 1}, {9, 57}, {12, 60}};
};

/// A line printer that writes UTF-8 text: LF for a space, FF for a skip to another page, CR before overprinting, and
/// a blank for a byte that has no graphic. It remembers passing channel 12 or 9 until the next skip, and tells a
/// no-op by unit exception or by unit check, so that overflow never breaks a chain of lines.
class Printer final : public Device {
 public:
  /// Throws Fault::Invalid for a hole that is not on the form.
  Printer(std::unique_ptr<File> file, CodePage codePage, CarriageTape tape);

  UnitStatus execute(Command command, Transfer& transfer) override;
  void deselect() override;

 private:
  void printLine(ByteView line);
  void spaceLine();
  void skipTo(unsigned channel);
  [[nodiscard]] bool atHole(unsigned channel) const;

  std::unique_ptr<File> file_;
  CodePage codePage_;
  CarriageTape tape_;
  std::string output_;  ///< Of the running channel program.
  unsigned line_ = 1;
  bool printed_ = false;  ///< On this line.
  bool passed9_ = false;
  bool passed12_ = false;
};

}  // namespace os360
