#include "dm/system/units.h"

#include "dm/base/names.h"
#include "volumes/base/error.h"
#include "volumes/line/line.h"
#include "volumes/unit/card_devices.h"

namespace os360 {

namespace {

constexpr std::size_t kMostLines = 256;

void requireNewName(System& system, const std::string& name) {
  if (!isValidMemberName(name))
    fail(Fault::Invalid, "a unit's name is a capital and up to seven more capitals or digits, not {}", name);
  for (const Ucb* unit : system.ios().units()) {
    if (unit->name == name) fail(Fault::Exists, "there is already a unit named {}", name);
  }
}

}  // namespace

Ucb& attachCardReader(System& system, const std::string& name, const std::string& deck, const CardOptions& options) {
  requireNewName(system, name);
  Host& host = system.media().host();
  Hopper hopper(host.open(deck, FileAccess::Read), options.code);
  return system.ios().attach(
      {name, DeviceClass::CardReader, 0,
       std::make_unique<CardReader>(std::move(hopper), Stackers(host, options.stackers, options.code))},
      options.channels);
}

Ucb& attachCardPunch(System& system, const std::string& name, const CardOptions& options) {
  requireNewName(system, name);
  if (options.stackers.empty()) fail(Fault::Invalid, "punch {} needs a file for its first stacker", name);
  return system.ios().attach(
      {name, DeviceClass::CardPunch, 0,
       std::make_unique<CardPunch>(Stackers(system.media().host(), options.stackers, options.code))},
      options.channels);
}

Ucb& attachPrinter(System& system, const std::string& name, const std::string& listing, const PrinterOptions& options) {
  requireNewName(system, name);
  return system.ios().attach({name, DeviceClass::Printer, 0,
                              std::make_unique<Printer>(system.media().host().open(listing, FileAccess::Create),
                                                        options.codePage, options.carriageTape)},
                             options.channels);
}

std::uint16_t attachLines(System& system, const std::vector<std::string>& names, const LineAddress& address,
                          const LineOptions& options) {
  if (names.empty() || names.size() > kMostLines)
    fail(Fault::Invalid, "a socket serves from 1 to {} lines", kMostLines);
  if (options.longestMessage == 0 || options.longestMessage > line::kLongestMessage)
    fail(Fault::Invalid, "the longest message is from 1 to {} characters", line::kLongestMessage);
  const auto board = std::make_shared<Switchboard>(address, names.size());
  for (std::size_t number = 0; number < names.size(); ++number) {
    requireNewName(system, names[number]);
    system.ios().attach({names[number], DeviceClass::Line, 0,
                         std::make_unique<Line>(board, number, options.codePage, options.longestMessage)});
  }
  return board->port();
}

}  // namespace os360
