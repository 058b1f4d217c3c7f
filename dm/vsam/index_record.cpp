#include "dm/vsam/index_record.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kIndexHeaderSize = 24;
/// An entry has a count of the key's leading bytes that it leaves out, and one of those that it stores.
constexpr std::size_t kCountBytes = 2;
constexpr std::size_t kSectionLinkSize = 2;

}  // namespace

bool IndexRecord::Entry::covers(ByteView wanted) const {
  return !std::ranges::lexicographical_compare(key, wanted.first(std::min(key.size(), wanted.size())));
}

IndexRecord IndexRecord::decode(ByteView record, std::size_t keyLength) {
  const std::size_t control = get8(record, 2);
  const std::size_t freeEnd = get16(record, 18);
  const std::size_t last = get16(record, 20);
  IndexRecord index{get8(record, 16), lowBits<std::uint8_t>(control - kCountBytes), Rba{get32(record, 4)},
                    Rba{get32(record, 8)}};
  if (get16(record, 0) != record.size() || index.pointerLength < 1 || index.pointerLength > 3 || index.level == 0 ||
      freeEnd < kIndexHeaderSize || freeEnd > last || (freeEnd - kIndexHeaderSize) % index.pointerLength != 0)
    fail(Fault::Corrupt, "it is not an index record");
  for (std::size_t at = kIndexHeaderSize; at < freeEnd; at += index.pointerLength)
    index.freeIntervals.push_back(narrow<std::uint32_t>(getNumber(record, at, index.pointerLength)));

  Bytes previous;
  Bytes previousSection;
  std::size_t sectionEnd = get16(record, 22);
  for (std::size_t at = record.size() - control;; at -= control) {
    const std::size_t front = get8(record, at);
    const std::size_t stored = get8(record, at + 1);
    Entry entry{.pointer = narrow<std::uint32_t>(getNumber(record, at + kCountBytes, index.pointerLength)),
                .endsSection = at == sectionEnd,
                .continues = index.level == 1 && front == keyLength && stored == 0};
    const Bytes& model = entry.endsSection ? previousSection : previous;
    const std::size_t taken = stored + (entry.endsSection ? kSectionLinkSize : 0);
    if (at < last || at < freeEnd + taken || front + stored > keyLength || (front > model.size() && !entry.continues))
      fail(Fault::Corrupt, "entry {} of the index record is damaged", index.entries.size() + 1);
    if (!entry.continues) {
      entry.key = toBytes(ByteView(model).first(front));
      append(entry.key, record.subspan(at - stored, stored));
      previous = entry.key;
      if (entry.endsSection) previousSection = entry.key;
    }
    if (entry.endsSection) sectionEnd = at - get16(record, at - taken);
    index.entries.push_back(std::move(entry));
    if (at == last) return index;
    at -= taken;
  }
}

std::optional<Bytes> IndexRecord::encode(std::size_t length, std::size_t spare) const {
  Bytes record(length);
  const std::size_t control = kCountBytes + pointerLength;
  const std::size_t freeEnd = kIndexHeaderSize + freeIntervals.size() * pointerLength;
  ByteView previous;
  ByteView previousSection;
  std::size_t left = length;
  // The header leads to the end of the first section, and each section's end to the next.
  std::size_t link = 22;
  std::size_t linkedFrom = 0;
  for (const Entry& entry : entries) {
    const bool endsSection = entry.endsSection || &entry == &entries.back();
    const ByteView model = endsSection ? previousSection : previous;
    const auto front = narrow<std::size_t>(std::ranges::mismatch(entry.key, model).in1 - entry.key.begin());
    const ByteView stored = ByteView(entry.key).subspan(front);
    const std::size_t size = control + stored.size() + (endsSection ? kSectionLinkSize : 0);
    if (left < freeEnd + spare + size) return std::nullopt;
    const std::size_t at = left - control;
    left -= size;
    putBytes(record, at - stored.size(), stored);
    record[at] = narrow<std::uint8_t>(front);
    record[at + 1] = narrow<std::uint8_t>(stored.size());
    putNumber(record, at + kCountBytes, pointerLength, entry.pointer);
    put16(record, 20, at);
    previous = entry.key;
    if (!endsSection) continue;
    put16(record, link, linkedFrom == 0 ? at : linkedFrom - at);
    link = left;
    linkedFrom = at;
    previousSection = entry.key;
  }
  put16(record, 0, length);
  record[2] = narrow<std::uint8_t>(control);
  record[3] = narrow<std::uint8_t>((1U << pointerLength) - 1);
  put32(record, 4, offsetOf(area));
  put32(record, 8, offsetOf(next));
  record[16] = level;
  put16(record, 18, freeEnd);
  for (std::size_t index = 0; index < freeIntervals.size(); ++index)
    putNumber(record, kIndexHeaderSize + index * pointerLength, pointerLength, freeIntervals[index]);
  return record;
}

std::size_t IndexRecord::entryFor(ByteView key) const {
  std::size_t first = 0;
  for (std::size_t index = 0; index < entries.size(); ++index) {
    if (entries[index].continues) continue;
    if (entries[index].covers(key)) return first;
    first = index + 1;
  }
  return entries.size();
}

}  // namespace os360
