#include "fs/views/text_parser.h"

#include <utility>

#include "fs/views/not_text.h"
#include "fs/views/sequence_numbers.h"
#include "volumes/base/error.h"
#include "volumes/base/utf8.h"

namespace os360 {

namespace {

constexpr std::size_t kLongestLine = 64 * kMebibyte;

}  // namespace

void TextParser::finish() {
  feedText({}, true);
  if (!undecoded_.empty())
    fail(Fault::Unencodable, "line {}: the UTF-16 text ends in the middle of a character", profile_.records + 1);
  padding_.finish(afterCrLf_, [this](ByteView lines) {
    profile_.endsWithDosMark = partial_.empty() && asText(lines).find('\0') == std::string_view::npos;
    feedLines(lines);
  });
  if (afterCrLf_ && allBytesAre(partial_, 0)) partial_.clear();
  if (!partial_.empty()) line(std::exchange(partial_, {}));
}

void TextParser::feedText(ByteView bytes, bool last) {
  Bytes start;
  if (encoding_ == Encoding::Unknown) {
    if (!undecoded_.empty() || bytes.size() < 3) {
      append(undecoded_, bytes);
      if (undecoded_.size() < 3 && !last) return;
      bytes = start = std::exchange(undecoded_, {});
    }
    refuseWhatIsNotText(bytes, codec_->options());
    encoding_ = Encoding::Utf8;
    if (asText(bytes).starts_with("\xFF\xFE")) encoding_ = Encoding::Utf16Little;
    if (asText(bytes).starts_with("\xFE\xFF")) encoding_ = Encoding::Utf16Big;
    if (encoding_ != Encoding::Utf8) bytes = bytes.subspan(2);
    if (encoding_ == Encoding::Utf8 && asText(bytes).starts_with("\xEF\xBB\xBF")) bytes = bytes.subspan(3);
  }
  const Bytes converted = encoding_ == Encoding::Utf8 ? Bytes() : fromUtf16(bytes);
  padding_.feed(encoding_ == Encoding::Utf8 ? bytes : converted, [this](ByteView lines) { feedLines(lines); });
}

Bytes TextParser::fromUtf16(ByteView bytes) {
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

void TextParser::feedLines(ByteView bytes) {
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
    fail(Fault::Invalid, "line {} has no end within 64 MiB; break it into lines{}", profile_.records + 1,
         codec_->options().orUntranslated());
}

void TextParser::refuseLongLine(ByteView record) const {
  const TextOptions& options = codec_->options();
  const bool numbered = options.mounted && !options.hidesNumbers && format_.recfm.fixed() && NumberField::of(format_) &&
                        SequenceNumber::parse(record.last(SequenceNumber::kLength));
  fail(Fault::Invalid, "line {}, column {}: the line has {} characters and a record of {} holds {}; {}",
       profile_.records + 1, limit_ + 1, record.size(), format_.text(), limit_,
       numbered ? "its sequence number has been pushed past column 80, so mount with -o unnum to edit it without"
       : options.mounted ? "shorten it, or use a data set with a longer record"
                         : "shorten it");
}

void TextParser::line(ByteView text) {
  if (afterCrLf_ && !text.empty() && text.front() == DosPadding::kEndOfFile)
    fail(
        Fault::Invalid,
        "line {} starts with a DOS end-of-file mark (Ctrl-Z), and more follows; cut the file there, or remove the mark",
        profile_.records + 1);
  afterCrLf_ = !text.empty() && text.back() == '\r';
  if (afterCrLf_) text = text.first(text.size() - 1);
  try {
    codec_->encodeLine(text, record_);
  } catch (const Error& error) {
    fail(error.fault(), "line {}, {}", profile_.records + 1, error.what());
  }
  const std::size_t trimmed = withoutTrailingBlanks(record_).size();
  if (trimmed > limit_) refuseLongLine(ByteView(record_).first(trimmed));
  profile_.hasTrailingBlanks |= trimmed < record_.size();
  if (!profile_.mayHaveSlidNumbers) profile_.mayHaveSlidNumbers = endsWithSlidNumber(ByteView(record_).first(trimmed));
  profile_.longestTrimmed = std::max(profile_.longestTrimmed, trimmed);
  if (record_.size() > limit_) record_.resize(trimmed);
  if (format_.recfm.fixed() && put_) record_.resize(limit_, kEbcdicBlank);
  emit(record_);
}

}  // namespace os360
