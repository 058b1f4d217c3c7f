#include "fs/views/text_codec.h"

#include <iconv.h>
#include <utf8proc.h>

#include <memory>

#include "fs/views/dos_padding.h"
#include "volumes/base/error.h"
#include "volumes/base/utf8.h"

namespace os360 {

namespace {

constexpr std::uint16_t kSlow = 0x100;
constexpr char32_t kSubstitutePicture = 0x241A;

using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

Converter openCharset(const std::string& charset) {
  iconv_t converter = iconv_open("WCHAR_T", charset.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    fail(Fault::Invalid, "'{}' is not a charset; iconv -l lists them", charset);
  return {converter, iconv_close};
}

std::u32string fromCharset(const TextOptions& options, ByteView line) {
  const std::string& charset = options.charset;
  std::u32string text(2 * line.size(), U'\0');
  std::string input(asText(line));
  char* from = input.data();
  char* to = reinterpret_cast<char*>(text.data());
  std::size_t fromLeft = input.size();
  std::size_t toLeft = text.size() * sizeof(char32_t);
  iconv(openCharset(charset).get(), &from, &fromLeft, &to, &toLeft);
  text.resize(text.size() - toLeft / sizeof(char32_t));
  if (fromLeft > 0)
    fail(Fault::Unencodable, "column {}: the byte {:02X} is neither UTF-8 nor {}; change {}{}", text.size() + 1,
         line[line.size() - fromLeft], charset, options.spelled("charset"), options.orUntranslated());
  return text;
}

/// Joins letters and their separate accents.
void compose(std::u32string& text) {
  std::vector<utf8proc_int32_t> points(text.begin(), text.end());
  const utf8proc_ssize_t length =
      utf8proc_normalize_utf32(points.data(), narrow<utf8proc_ssize_t>(points.size()), UTF8PROC_COMPOSE);
  if (length >= 0) text.assign(points.begin(), points.begin() + length);
}

}  // namespace

TextCodec::TextCodec(const TextOptions& options)
    : options_(options), page_(options.codePage), table_(page_), render_(lineRenderers().back().render) {
  if (!options.charset.empty()) openCharset(options.charset);
  for (char32_t byte = 0; byte < fromAscii_.size(); ++byte) {
    const auto ebcdic = page_.toEbcdic(byte);
    const bool plain = byte < 0x80 && byte != '\r' && (byte != '\t' || options.tabs == 0);
    fromAscii_[byte] = plain && ebcdic ? *ebcdic : kSlow;
  }
}

void TextCodec::encodeLine(ByteView line, Bytes& record) const {
  record.resize(line.size());
  unsigned seen = 0;
  std::uint8_t* out = record.data();
  for (const std::uint8_t byte : line) {
    const unsigned ebcdic = fromAscii_[byte];
    seen |= ebcdic;
    *out++ = lowBits<std::uint8_t>(ebcdic);
  }
  if (seen >= kSlow) encodeSlowly(line, record);
}

std::u32string TextCodec::decode(ByteView line) const {
  std::u32string text;
  for (ByteView rest = line; !rest.empty();) {
    const Utf8Character character = decodeUtf8(rest);
    if (character.length == 0 && !options_.charset.empty()) return fromCharset(options_, line);
    if (character.length == 0) {
      fail(Fault::Unencodable,
           "column {}: the byte {:02X} is not UTF-8; name the file's encoding with {} (CP1252, say){}", text.size() + 1,
           rest[0], options_.spelled("charset"), options_.orUntranslated());
    }
    text += character.value;
    rest = rest.subspan(character.length);
  }
  return text;
}

void TextCodec::encodeSlowly(ByteView line, Bytes& record) const {
  std::u32string text = decode(line);
  if (std::any_of(text.begin(), text.end(), [](char32_t c) { return c >= 0x300 && c < 0x370; })) compose(text);
  record.clear();
  std::size_t column = 0;
  for (char32_t character : text) {
    ++column;
    if (character == '\t' && options_.tabs > 0) {
      record.resize((record.size() / options_.tabs + 1) * options_.tabs, kEbcdicBlank);
      continue;
    }
    if (character == '\r')
      fail(Fault::Unencodable,
           "column {}: a carriage return inside a line; end lines with LF or CRLF, or write ␍ to store one", column);
    if (character == TextTable::kLineFeedPicture) character = '\n';
    if (character == TextTable::kReturnPicture) character = '\r';
    if (character == kSubstitutePicture) character = DosPadding::kEndOfFile;
    const auto byte = page_.toEbcdic(character);
    if (!byte) {
      fail(Fault::Unencodable, "column {}: code page {} has no '{}' (U+{:04X}); replace it, or {} a {} that has it",
           column, page_.name(), encodeUtf8(character), std::uint32_t{character},
           options_.mounted ? "mount with" : "give", options_.spelled("codepage"));
    }
    record.push_back(*byte);
  }
}

}  // namespace os360
