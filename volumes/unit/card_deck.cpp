#include "volumes/unit/card_deck.h"

#include "volumes/base/error.h"

namespace os360 {

std::optional<Card> Hopper::feed() {
  // Room for 80 of the longest characters and CR LF.
  std::array<std::uint8_t, 4 * kCardColumns + 2> buffer{};
  const ByteView read =
      ByteView(buffer).first(file_->read(offset_, MutableBytes(buffer).first(code_ ? buffer.size() : kCardColumns)));
  if (read.empty()) return std::nullopt;
  Bytes columns = toBytes(read);
  std::size_t used = read.size();
  try {
    if (code_) {
      std::string_view line = asText(read).substr(0, asText(read).find('\n'));
      used = std::min(line.size() + 1, read.size());
      if (line.ends_with('\r')) line.remove_suffix(1);
      if (line.size() < buffer.size() - 1) columns = code_->encode(line);
      if (columns.size() > kCardColumns) fail(Fault::Invalid, "it is longer than 80 columns; shorten or split it");
    } else if (used < kCardColumns) {
      fail(Fault::Invalid, "it has {} bytes instead of 80; if the deck is text, give it a code page", used);
    }
  } catch (const Error& error) {
    throw error.within(fmt::format("card {} of {}", fed_ + 1, file_->path()));
  }
  offset_ += used;
  ++fed_;
  Card card;
  card.fill(kEbcdicBlank);
  putBytes(card, 0, columns);
  return card;
}

Stackers::Stackers(Host& host, const std::vector<std::string>& paths, DeckCode code) : code_(std::move(code)) {
  for (const std::string& path : paths) files_.push_back(host.open(path, FileAccess::Create));
}

void Stackers::stack(std::size_t pocket, const Card& card) {
  File& file = *files_.at(pocket);
  if (!code_) {
    file.write(file.size(), card);
    return;
  }
  const std::string line = code_->decode(withoutTrailingBlanks(card));
  if (line.find_first_of("\r\n") != std::string::npos)
    fail(Fault::Unencodable, "a card holds a line end, which {} cannot; use a deck without a code page", file.path());
  file.write(file.size(), asBytes(line + '\n'));
}

}  // namespace os360
