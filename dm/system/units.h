#pragma once

#include "dm/system/system.h"
#include "volumes/line/switchboard.h"
#include "volumes/unit/card_deck.h"
#include "volumes/unit/printer.h"

namespace os360 {

// Devices without volumes. A DD reaches one by UNIT= its name or its class, and its task then has it alone.
// A name is valid as a member's is. Output files are created, and must not exist.

struct CardOptions {
  std::vector<std::string> stackers;  ///< A file for each pocket. A punch needs one at least.
  DeckCode code = CodePage::cp037();
  ChannelSet channels;
};
Ucb& attachCardReader(System& system, const std::string& name, const std::string& deck,
                      const CardOptions& options = {});
Ucb& attachCardPunch(System& system, const std::string& name, const CardOptions& options);

struct PrinterOptions {
  CarriageTape carriageTape;
  CodePage codePage = CodePage::cp037();
  ChannelSet channels;
};
Ucb& attachPrinter(System& system, const std::string& name, const std::string& listing,
                   const PrinterOptions& options = {});

struct LineOptions {
  std::size_t longestMessage = 2000;
  CodePage codePage = CodePage::cp037();
};
/// Listens at `address`, with a line for each name and so for that many callers. Each line has a channel of its own,
/// as on a multiplexor. Returns the TCP port, or 0 for a Unix socket.
std::uint16_t attachLines(System& system, const std::vector<std::string>& names, const LineAddress& address,
                          const LineOptions& options = {});

}  // namespace os360
