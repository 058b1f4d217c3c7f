// The default view: a line of UTF-8 for each record. Undefined records are not text, and show as in .binary.

#include "fs/views/save.h"
#include "fs/views/sequence_numbers.h"
#include "fs/views/text_parser.h"
#include "fs/views/views.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::uint8_t kEbcdicSubstitute = 0x3F;

/// Whether a record starts with a DOS end-of-file mark, as when the file was once sent from DOS.
bool hasDosMark(RecordSource& records) {
  bool found = false;
  forEachRecord(records,
                [&found](ByteView record) { found = found || (!record.empty() && record[0] == kEbcdicSubstitute); });
  return found;
}

/// Whether the lines have control characters that no DOS text has, and so must have come from records.
bool hasBinaryBytes(const ParsedRecords& parsed) {
  constexpr std::array<std::uint8_t, 3> kTabPageAndMark{0x05, 0x0C, kEbcdicSubstitute};
  bool found = false;
  parsed.forEach([&](ByteView record) {
    for (const std::uint8_t byte : record)
      found = found || (byte < kEbcdicBlank && std::ranges::count(kTabPageAndMark, byte) == 0);
  });
  return found;
}

class TextView final : public View {
 public:
  explicit TextView(ViewContext& context) : context_(context), binary_(makeBinaryView(context)) {}

  [[nodiscard]] std::shared_ptr<Content> render(const Viewable& thing) const override {
    return context_.renderer.render(
        thing.records(), thing.pass,
        [&codec = context_.codec](const Format& format, ByteView run, std::size_t count, MutableBytes out) {
          if (!format.recfm.undefined()) return codec.render(run, count, format.recfm.fixed(), out.data());
          putBytes(out, 0, run);
          return run.size();
        });
  }

  [[nodiscard]] const View& untranslated() const override { return *binary_; }
  [[nodiscard]] bool hidesRecordEnds(const Format& format) const override { return format.recfm.undefined(); }

  [[nodiscard]] std::unique_ptr<RecordParser> parser(const std::optional<Format>& format,
                                                     const PutRecord& put) const override {
    if (format && hidesRecordEnds(*format)) return nullptr;
    return std::make_unique<TextParser>(format.value_or(kWidestFormat), context_.codec, put);
  }

  [[nodiscard]] ParsedRecords parse(const Save& save, const Format& format, const RecordOpener& old) const override {
    if (hidesRecordEnds(format)) return binary_->parse(save, format, old);
    ParsedRecords parsed = View::parse(save, format, old);
    if (save.origin) return parsed;
    if (parsed.profile.endsWithDosMark && !hasBinaryBytes(parsed) && !(old && hasDosMark(*old())))
      fail(Fault::Invalid,
           "its last line is a DOS end-of-file mark (Ctrl-Z); remove that line, or write ␚ to store one");
    if (parsed.profile.mayHaveSlidNumbers && old) parsed.warning = warningOfSlidNumbers(old, parsed.forEach);
    return parsed;
  }

 private:
  [[nodiscard]] bool areCards(const RecordProfile& found) const override {
    return found.longestTrimmed <= kCards.lrecl;
  }

  ViewContext& context_;
  std::unique_ptr<View> binary_;
};

}  // namespace

std::unique_ptr<View> makeTextView(ViewContext& context) { return std::make_unique<TextView>(context); }

}  // namespace os360
