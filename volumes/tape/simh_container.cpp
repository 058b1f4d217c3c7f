#include "volumes/tape/simh_container.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kWord = 4;
constexpr std::uint64_t kEndOfMedium = 0xFFFFFFFF;
constexpr std::uint64_t kEraseGap = 0xFFFFFFFE;
constexpr std::uint64_t kReadWithError = 0x80000000;
constexpr std::size_t kMostLeadingMarks = 4;

/// Where the block that `word` leads at `offset` ends. An odd length is padded, though not by every writer.
template <typename WordAt>
std::optional<std::uint64_t> endOfBlock(std::uint64_t offset, std::uint64_t word, std::uint64_t fileSize,
                                        const WordAt& wordAt) {
  const std::uint64_t length = word & ~kReadWithError;
  if (length == 0 || length > kLongestTapeBlock) return std::nullopt;
  for (const std::uint64_t trailer : {offset + kWord + length + length % 2, offset + kWord + length}) {
    if (trailer + kWord <= fileSize && wordAt(trailer) == word) return trailer + kWord;
  }
  return std::nullopt;
}

}  // namespace

bool SimhContainer::recognises(const File& file) {
  const auto wordAt = [&file](std::uint64_t at) {
    return getNumber(file.readExactly(at, kWord), 0, kWord, ByteOrder::Little);
  };
  for (std::uint64_t at = 0; at <= kMostLeadingMarks * kWord && at + kWord <= file.size(); at += kWord) {
    if (const std::uint64_t word = wordAt(at); word != 0 && word != kEraseGap)
      return endOfBlock(at, word, file.size(), wordAt).has_value();
  }
  return false;
}

std::optional<TapeFrame> SimhContainer::read(TapeFile& file, std::uint64_t offset, Bytes* stored) const {
  const auto wordAt = [&file](std::uint64_t at) {
    return getNumber(file.read(at, kWord), 0, kWord, ByteOrder::Little);
  };
  while (offset < file.size() && wordAt(offset) == kEraseGap) offset += kWord;
  const std::uint64_t word = offset < file.size() ? wordAt(offset) : kEndOfMedium;
  if (word == kEndOfMedium) return std::nullopt;
  if (word == 0) return TapeFrame{.mark = true, .next = {offset + kWord}};
  const auto end = endOfBlock(offset, word, file.size(), wordAt);
  if (!end) fail(Fault::Corrupt, "the block at byte {} of the image is damaged or cut short", offset);
  if (stored != nullptr) {
    if ((word & kReadWithError) != 0) fail(Fault::Corrupt, "it could not be read from the original tape");
    append(*stored, file.read(offset + kWord, word));
  }
  return TapeFrame{.next = {*end}};
}

TapeFrame SimhContainer::write(TapeFile& /*file*/, TapeOffset /*at*/, ByteView /*block*/) const {
  fail(Fault::ReadOnly, "{}", readOnlyReason());
}

}  // namespace os360
