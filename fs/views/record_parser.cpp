#include "fs/views/record_parser.h"

#include <cstring>
#include <utility>

#include "volumes/base/error.h"
#include "volumes/base/utf8.h"

namespace os360 {

namespace {

constexpr std::size_t kLongestLine = 64 * kMebibyte;
constexpr std::uint8_t kDosEndOfFile = 0x1A;

}  // namespace

RecordParser::RecordParser(View view, const Format& format, const TextCodec& codec, Sink sink)
    : view_(view), format_(format), codec_(&codec), sink_(std::move(sink)), limit_(format.longestRecord()) {
  if (limit_ == 0)
    fail(Fault::Invalid, "the data set has no record length; set its attributes user.recfm and user.lrecl");
}

void RecordParser::feed(ByteView bytes) {
  if (view_ == View::Default) {
    feedText(bytes, false);
  } else {
    feedRecords(bytes);
  }
}

void RecordParser::finish() {
  if (view_ == View::Default) {
    feedText({}, true);
    if (!undecoded_.empty())
      fail(Fault::Unencodable, "line {}: the UTF-16 text ends in the middle of a character", profile_.records + 1);
    if (!partial_.empty() && partial_.back() == kDosEndOfFile) partial_.pop_back();
    if (!partial_.empty()) line(partial_);
  } else if (!partial_.empty() && view_ == View::Rdw) {
    fail(Fault::Invalid, "record {} at offset {}: the file ends before the record does; check its length word",
         profile_.records + 1, profile_.bytes + kDescriptorSize * profile_.records);
  } else if (!partial_.empty() && format_.recfm.fixed()) {
    fail(Fault::Invalid,
         "record {}: the bytes left over number {}, and {} needs {}; pad the file to a multiple of that, or use a data "
         "set "
         "of format U",
         profile_.records + 1, partial_.size(), format_.text(), limit_);
  } else if (!partial_.empty()) {
    emit(partial_);
  }
  partial_.clear();
}

void RecordParser::feedText(ByteView bytes, bool last) {
  Bytes start;
  if (encoding_ == Encoding::Unknown) {
    if (!undecoded_.empty() || bytes.size() < 3) {
      append(undecoded_, bytes);
      if (undecoded_.size() < 3 && !last) return;
      bytes = start = std::exchange(undecoded_, {});
    }
    encoding_ = Encoding::Utf8;
    if (asText(bytes).starts_with("\xFF\xFE")) encoding_ = Encoding::Utf16Little;
    if (asText(bytes).starts_with("\xFE\xFF")) encoding_ = Encoding::Utf16Big;
    if (encoding_ != Encoding::Utf8) bytes = bytes.subspan(2);
    if (encoding_ == Encoding::Utf8 && asText(bytes).starts_with("\xEF\xBB\xBF")) bytes = bytes.subspan(3);
  }
  if (encoding_ == Encoding::Utf8) {
    feedLines(bytes);
  } else {
    feedLines(fromUtf16(bytes));
  }
}

Bytes RecordParser::fromUtf16(ByteView bytes) {
  append(undecoded_, bytes);
  const auto unit = [this](std::size_t at) {
    return narrow<char32_t>(
        getNumber(undecoded_, at, 2, encoding_ == Encoding::Utf16Big ? ByteOrder::Big : ByteOrder::Little));
  };
  Bytes text;
  std::size_t at = 0;
  for (; at + 2 <= undecoded_.size(); at += 2) {
    char32_t character = unit(at);
    if (character >= 0xD800 && character < 0xDC00) {
      if (at + 4 > undecoded_.size()) break;
      at += 2;
      character = 0x10000 + ((character & 0x3FFU) << 10U | (unit(at) & 0x3FFU));
    }
    append(text, asBytes(encodeUtf8(character)));
  }
  undecoded_.erase(undecoded_.begin(), undecoded_.begin() + narrow<std::ptrdiff_t>(at));
  return text;
}

void RecordParser::feedLines(ByteView bytes) {
  for (std::size_t end = asText(bytes).find('\n'); end != std::string_view::npos; end = asText(bytes).find('\n')) {
    if (partial_.empty()) {
      line(bytes.first(end));
    } else {
      append(partial_, bytes.first(end));
      line(std::exchange(partial_, {}));
    }
    bytes = bytes.subspan(end + 1);
  }
  append(partial_, bytes);
  if (partial_.size() > kLongestLine)
    fail(Fault::Invalid, "line {} has no end within 64 MiB; if the file is not text, copy it through .binary/",
         profile_.records + 1);
}

void RecordParser::line(ByteView text) {
  if (!text.empty() && text.back() == '\r') text = text.first(text.size() - 1);
  try {
    codec_->encodeLine(text, record_);
  } catch (const Error& error) {
    fail(error.fault(), "line {}, {}", profile_.records + 1, error.what());
  }
  const std::size_t trimmed = withoutTrailingBlanks(record_).size();
  if (trimmed > limit_) {
    fail(Fault::Invalid,
         "line {}, column {}: the line has {} characters and a record of {} holds {}; shorten it, or use a data set "
         "with a longer record",
         profile_.records + 1, limit_ + 1, trimmed, format_.text(), limit_);
  }
  profile_.longestTrimmed = std::max(profile_.longestTrimmed, trimmed);
  if (record_.size() > limit_) record_.resize(trimmed);
  if (format_.recfm.fixed() && sink_) record_.resize(limit_, kEbcdicBlank);
  emit(record_);
}

std::size_t RecordParser::nextLength(ByteView start) const {
  if (view_ == View::Binary) return profile_.records < lengths_.size() ? lengths_[profile_.records] : limit_;
  if (start.size() < kDescriptorSize) return kDescriptorSize;
  const std::size_t length = get16(start, 0);
  const auto refuse = [&](std::string_view problem) {
    fail(Fault::Invalid, "record {} at offset {}: its length word {:08X} {}", profile_.records + 1,
         profile_.bytes + kDescriptorSize * profile_.records, get32(start, 0), problem);
  };
  if (length < kDescriptorSize || get16(start, 2) != 0)
    refuse(
        "is not a big-endian length that counts the word, and two zeros; a file without such words goes through "
        ".binary/");
  const std::size_t data = length - kDescriptorSize;
  if (data > limit_ || (format_.recfm.fixed() && data != limit_) || (format_.recfm.undefined() && data == 0))
    refuse(fmt::format("gives {} bytes, which a record of {} cannot have; use a data set of another format", data,
                       format_.text()));
  return length;
}

void RecordParser::feedRecords(ByteView bytes) {
  const std::size_t prefix = view_ == View::Rdw ? kDescriptorSize : 0;
  while (!bytes.empty()) {
    if (partial_.empty() && nextLength(bytes) <= bytes.size()) {
      const std::size_t length = nextLength(bytes);
      emit(bytes.subspan(prefix, length - prefix));
      bytes = bytes.subspan(length);
      continue;
    }
    const std::size_t taken = std::min(nextLength(partial_) - partial_.size(), bytes.size());
    append(partial_, bytes.first(taken));
    bytes = bytes.subspan(taken);
    if (partial_.size() == nextLength(partial_)) emit(ByteView(std::exchange(partial_, {})).subspan(prefix));
  }
}

void RecordParser::emit(ByteView record) {
  if (sink_) sink_(record);
  ++profile_.records;
  profile_.bytes += record.size();
  profile_.longest = std::max(profile_.longest, record.size());
}

}  // namespace os360
