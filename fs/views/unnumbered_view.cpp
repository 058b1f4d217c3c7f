// The text view under -o unnum. Numbered files show without their numbers, which a save takes from the old records.

#include <set>

#include "fs/views/line_matching.h"
#include "fs/views/renumbering.h"
#include "fs/views/save.h"
#include "fs/views/views.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// Both versions are compared in memory.
constexpr std::size_t kMostNumberedLines = 500'000;
constexpr std::size_t kMostNumberedBytes = 64 * kMebibyte;

PackedRecords packedForComparing(const std::function<void(const PutRecord&)>& forEach) {
  PackedRecords records;
  forEach([&records](ByteView record) {
    records.add(record);
    if (records.size() > kMostNumberedLines || records.bytes() > kMostNumberedBytes)
      fail(Fault::TooLarge, "sequence numbers are kept up in at most 500,000 lines and 64 MiB; mount without -o unnum");
  });
  return records;
}

[[noreturn]] void refuseLineInField(const NumberField& field, std::uint64_t index, std::size_t length) {
  fail(Fault::Invalid,
       "line {}, column {}: the line has {} characters, and {} fit beside its sequence number; shorten it, or mount "
       "without -o unnum to write the numbers yourself",
       index + 1, field.room() + 1, length, field.room());
}

/// The text of a line as the plain view has parsed it.
ByteView typedText(const NumberField& field, ByteView record) {
  const ByteView trimmed = withoutTrailingBlanks(record);
  return field.leads() && record.size() <= field.room() ? record : trimmed;
}

/// The records for the lines `typed`, with the numbers of those of `old` that they stand for.
PackedRecords withNumbers(const NumberField& field, const PackedRecords& old, const PackedRecords& typed) {
  std::vector<ByteView> oldLines;
  std::vector<ByteView> newLines;
  std::vector<SequenceNumber> oldNumbers;
  for (std::size_t index = 0; index < old.size(); ++index) {
    oldLines.push_back(field.textOf(old[index]));
    if (const auto number = field.numberOf(old[index])) oldNumbers.push_back(*number);
  }
  for (std::size_t index = 0; index < typed.size(); ++index)
    newLines.push_back(field.leads() ? typed[index] : withoutTrailingBlanks(typed[index]));
  const LineOrigins origins = matchLines(oldLines, newLines);

  std::vector<LineNumber> numbers;
  for (std::size_t index = 0; index < newLines.size(); ++index) {
    const auto origin = origins[index];
    const auto number = origin ? field.numberOf(old[*origin]) : std::nullopt;
    const bool unchanged = origin && sameBytes(oldLines[*origin], newLines[index]);
    if (!unchanged) newLines[index] = typedText(field, typed[index]);
    if (!unchanged && newLines[index].size() > field.room()) refuseLineInField(field, index, newLines[index].size());
    // Without a number of its own, a line that starts with eight digits would seem to lose them.
    numbers.push_back({number, !origin || (!number && !unchanged && field.numberOf(newLines[index]))});
  }
  numberNewLines(numbers, oldNumbers);
  if (field.leads()) keepApartFromData(numbers);

  PackedRecords records;
  for (std::size_t index = 0; index < newLines.size(); ++index)
    records.add(field.recordOf(newLines[index], numbers[index].number));
  return records;
}

/// Whether the lines start with numbers of their own, as when the file that was first stored is copied in again.
bool bringsNumbers(const ParsedRecords& parsed, const Format& format) {
  RecordSpool records;
  parsed.forEach([&records](ByteView record) { records.add(record); });
  return NumberField::in(*spooledRecords(format, records)).has_value();
}

class UnnumberedView final : public View {
 public:
  explicit UnnumberedView(ViewContext& context) : context_(context), text_(makeTextView(context)) {}

  [[nodiscard]] std::shared_ptr<Content> render(const Viewable& thing) const override {
    const RecordOpener open = thing.records();
    const auto field = NumberField::in(*open());
    if (!field) return text_->render(thing);
    return context_.renderer.render(open, thing.pass,
                                    [&codec = context_.codec, field = *field](const Format& /*format*/, ByteView run,
                                                                              std::size_t count, MutableBytes out) {
                                      const std::size_t length = run.size() / count;
                                      std::size_t used = 0;
                                      for (std::size_t index = 0; index < count; ++index)
                                        used += codec.render(field.textOf(run.subspan(index * length, length)), 1,
                                                             false, out.data() + used);
                                      return used;
                                    });
  }

  [[nodiscard]] const View& untranslated() const override { return text_->untranslated(); }
  [[nodiscard]] const View& verbatim() const override { return *text_; }
  [[nodiscard]] bool hidesRecordEnds(const Format& format) const override { return text_->hidesRecordEnds(format); }
  [[nodiscard]] std::unique_ptr<RecordParser> parser(const std::optional<Format>& format,
                                                     const PutRecord& put) const override {
    return text_->parser(format, put);
  }
  [[nodiscard]] Format guessFormat(const Save& save, std::uint32_t largestBlock) const override {
    return text_->guessFormat(save, largestBlock);
  }

  [[nodiscard]] ParsedRecords parse(const Save& save, const Format& format, const RecordOpener& old) const override {
    if (save.origin && save.origin->verbatim)
      return text_->parse({.bytes = save.origin->verbatim, .view = text_.get(), .origin = save.origin}, format, old);
    ParsedRecords parsed = text_->parse(save, format, old);
    const auto field = old ? NumberField::in(*old()) : std::nullopt;
    if (!field || old()->format().longestRecord() != format.longestRecord() ||
        field->leads() != format.recfm.variable())
      return parsed;
    if (field->leads() && bringsNumbers(parsed, format)) return parsed;
    const auto records = std::make_shared<const PackedRecords>(
        withNumbers(*field, packedForComparing([&old](const PutRecord& put) { forEachRecord(*old(), put); }),
                    packedForComparing(parsed.forEach)));
    return {{records->size(), records->bytes()}, [records](const PutRecord& put) { records->forEach(put); }};
  }

  [[nodiscard]] CheckRecord checkAgainst(const RecordOpener& old) const override {
    const auto field = NumberField::in(*old());
    if (!field) return {};
    // A line that has other text in the field shows whole, and may stay so.
    auto whole = std::make_shared<std::set<Bytes>>();
    forEachRecord(*old(), [&](ByteView record) {
      const ByteView text = withoutTrailingBlanks(field->textOf(record));
      if (text.size() > field->room() && whole->size() < kMostNumberedLines) whole->insert(toBytes(text));
    });
    return [field = *field, whole](ByteView record, std::uint64_t index) {
      const ByteView text = withoutTrailingBlanks(record);
      if (text.size() > field.room() && !whole->contains(toBytes(text)) && !(field.leads() && field.numberOf(record)))
        refuseLineInField(field, index, text.size());
    };
  }

  [[nodiscard]] bool skips(const Save& save, const RecordOpener& old) const override {
    return !save.origin && NumberField::in(*old()) && render({[&old] { return old; }})->equals(*save.bytes);
  }

 private:
  ViewContext& context_;
  std::unique_ptr<View> text_;
};

}  // namespace

std::unique_ptr<View> makeUnnumberedView(ViewContext& context) { return std::make_unique<UnnumberedView>(context); }

}  // namespace os360
