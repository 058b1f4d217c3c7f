#include "dm/transfer/netdata.h"

#include <utility>

#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr unsigned kFirstSegment = 0x80;
constexpr unsigned kLastSegment = 0x40;
constexpr unsigned kControlSegment = 0x20;
constexpr unsigned kRecordNumberSegment = 0x10;
constexpr std::size_t kSegmentHeader = 2;
constexpr std::size_t kLongestSegment = 253;
constexpr std::size_t kLongestRecord = 16 * kMebibyte;
constexpr std::size_t kLongestControlRecord = 256 * kKibibyte;
constexpr std::size_t kNameLength = 6;
constexpr std::size_t kXmitCardLength = 80;
constexpr std::size_t kBufferSize = 64 * kKibibyte;

}  // namespace

ControlRecord ControlRecord::decode(ByteView record) {
  const std::string name = CodePage::cp037().decode(slice(record, 0, kNameLength));
  if (!name.starts_with("INMR0") || name.back() < '1' || name.back() > '8')
    fail(Fault::Corrupt, "it has a control record that no XMIT file has");
  ControlRecord decoded(static_cast<Kind>(name.back() - '0'));
  if (decoded.kind_ > Kind::Data) return decoded;
  std::size_t at = kNameLength;
  const auto take = [&](std::size_t length) { return slice(record, std::exchange(at, at + length), length); };
  if (decoded.kind_ == Kind::Utility) decoded.file_ = get32(take(4), 0);
  while (at < record.size()) {
    const auto key = static_cast<TextUnit>(get16(take(2), 0));
    std::vector<Bytes> items;
    for (std::size_t count = get16(take(2), 0); count > 0; --count) items.push_back(toBytes(take(get16(take(2), 0))));
    decoded.add(key, std::move(items));
  }
  return decoded;
}

Bytes ControlRecord::encode() const {
  Bytes record = ebcdicField(fmt::format("INMR0{}", static_cast<int>(kind_)), kNameLength);
  const auto addNumber = [&record](std::uint64_t value, std::size_t width) {
    record.resize(record.size() + width);
    putNumber(record, record.size() - width, width, value);
  };
  if (kind_ == Kind::Utility) addNumber(file_, 4);
  for (const auto& [key, items] : units_) {
    addNumber(static_cast<std::uint16_t>(key), 2);
    addNumber(items.size(), 2);
    for (const Bytes& item : items) {
      addNumber(item.size(), 2);
      append(record, item);
    }
  }
  return record;
}

const std::vector<Bytes>* ControlRecord::items(TextUnit key) const {
  const auto found = std::find_if(units_.begin(), units_.end(), [key](const auto& unit) { return unit.first == key; });
  return found == units_.end() ? nullptr : &found->second;
}

std::uint64_t ControlRecord::number(TextUnit key) const {
  const std::vector<Bytes>* found = items(key);
  if (found == nullptr || found->empty()) return 0;
  if (found->front().size() > sizeof(std::uint64_t))
    fail(Fault::Corrupt, "a number in a control record has {} bytes", found->front().size());
  return getNumber(found->front(), 0, found->front().size());
}

std::string ControlRecord::text(TextUnit key) const {
  const std::vector<Bytes>* found = items(key);
  return found == nullptr || found->empty() ? "" : CodePage::cp037().decode(withoutTrailingBlanks(found->front()));
}

ControlRecord& ControlRecord::add(TextUnit key, std::vector<Bytes> items) {
  units_.emplace_back(key, std::move(items));
  return *this;
}

ControlRecord& ControlRecord::add(TextUnit key, std::uint64_t value, std::size_t width) {
  Bytes item(width);
  putNumber(item, 0, width, value);
  return add(key, std::vector<Bytes>{item});
}

ControlRecord& ControlRecord::add(TextUnit key, std::string_view text) {
  return add(key, std::vector<Bytes>{CodePage::cp037().encode(text)});
}

ByteView SegmentReader::take(std::size_t length) {
  if (used_ + length > buffer_.size()) {
    offset_ += std::exchange(used_, 0);
    buffer_.resize(kBufferSize);
    buffer_.resize(source_(offset_, buffer_));
    if (length > buffer_.size()) fail(Fault::Corrupt, "the XMIT file is cut short; fetch it again, in binary");
  }
  return slice(buffer_, std::exchange(used_, used_ + length), length);
}

SegmentReader::Record SegmentReader::next() {
  record_.clear();
  bool control = false;
  for (bool started = false;;) {
    const std::uint64_t at = offset_ + used_;
    const ByteView header = take(kSegmentHeader);
    const std::size_t length = header[0];
    const unsigned flags = header[1];
    const bool numbering = (flags & kRecordNumberSegment) != 0;
    if (length < kSegmentHeader || (!numbering && ((flags & kFirstSegment) != 0) == started) ||
        record_.size() > (control ? kLongestControlRecord : kLongestRecord)) {
      fail(Fault::Corrupt, "the XMIT file is damaged at byte {}; fetch it again, in binary", at);
    }
    const ByteView data = take(length - kSegmentHeader);
    if (numbering) continue;
    if (!std::exchange(started, true)) control = (flags & kControlSegment) != 0;
    append(record_, data);
    if ((flags & kLastSegment) != 0) return {control, record_};
  }
}

void SegmentWriter::put(ByteView record, bool control) {
  Bytes segments;
  do {
    const ByteView part = record.first(std::min(record.size(), kLongestSegment));
    record = record.subspan(part.size());
    const unsigned flags =
        (segments.empty() ? kFirstSegment : 0) | (record.empty() ? kLastSegment : 0) | (control ? kControlSegment : 0);
    segments.insert(segments.end(), {narrow<std::uint8_t>(kSegmentHeader + part.size()), narrow<std::uint8_t>(flags)});
    append(segments, part);
  } while (!record.empty());
  out_.append(segments);
}

void SegmentWriter::finish() {
  put(ControlRecord(ControlRecord::Kind::Trailer));
  out_.append(Bytes((kXmitCardLength - out_.size() % kXmitCardLength) % kXmitCardLength, kEbcdicBlank));
}

bool startsAsXmit(const ByteSource& source) {
  std::array<std::uint8_t, kSegmentHeader + kNameLength> start{};
  constexpr unsigned kStart = kFirstSegment | kControlSegment;
  return source(0, start) == start.size() && (start[1] & kStart) == kStart &&
         sameBytes(ByteView(start).last(kNameLength), ebcdicField("INMR01", kNameLength));
}

}  // namespace os360
