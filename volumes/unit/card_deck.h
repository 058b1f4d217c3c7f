#pragma once

#include "volumes/base/code_page.h"
#include "volumes/host/host.h"

namespace os360 {

inline constexpr std::size_t kCardColumns = 80;
using Card = std::array<std::uint8_t, kCardColumns>;

/// How a host file holds cards: as UTF-8 lines in this code page, or without one as 80 EBCDIC bytes each.
using DeckCode = std::optional<CodePage>;

/// The cards of a host file, in order.
class Hopper {
 public:
  Hopper(std::unique_ptr<File> file, DeckCode code) : file_(std::move(file)), code_(std::move(code)) {}

  /// Nothing when it is empty. Throws, staying where it is, if what comes next cannot be a card.
  std::optional<Card> feed();

 private:
  std::unique_ptr<File> file_;
  DeckCode code_;
  std::uint64_t offset_ = 0;
  std::uint64_t fed_ = 0;
};

/// The pockets that cards drop into, each a host file.
class Stackers {
 public:
  /// Creates the files, none of which may exist.
  Stackers(Host& host, const std::vector<std::string>& paths, DeckCode code);

  [[nodiscard]] std::size_t size() const { return files_.size(); }
  /// `pocket` counts from 0. Throws Fault::Unencodable for a card that a line of text cannot hold.
  void stack(std::size_t pocket, const Card& card);

 private:
  std::vector<std::unique_ptr<File>> files_;
  DeckCode code_;
};

}  // namespace os360
