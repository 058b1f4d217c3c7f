#include "fs/views/sequence_numbers.h"

#include <fmt/format.h>

#include <unordered_set>

#include "volumes/base/code_page.h"

namespace os360 {

namespace {

constexpr std::size_t kCardLength = 80;
constexpr std::size_t kTextColumns = kCardLength - SequenceNumber::kLength;
constexpr std::uint8_t kEbcdicZero = 0xF0;

bool isEbcdicDigit(std::uint8_t byte) { return byte >= kEbcdicZero && byte <= kEbcdicZero + 9; }

/// Counts what speaks for and against a file being numbered lines.
class NumberSurvey {
 public:
  explicit NumberSurvey(const NumberField& field) : field_(field) {}

  [[nodiscard]] std::size_t records() const { return records_; }

  void add(ByteView record) {
    constexpr std::uint8_t kObjectCard = 0x02;
    ++records_;
    if (!field_.leads() && record[0] == kObjectCard) hasObjectCards_ = true;
    const auto number = field_.numberOf(record);
    if (!number) {
      if (field_.leads() || field_.textOf(record).size() > field_.room()) ++otherText_;
      return;
    }
    if (numbered_++ == 0) first_ = number->value();
    if (number->value() % 5 == 0) ++round_;
    if (runsIntoNumber(record)) ++runningOn_;
    if (last_ && last_->inSeriesWith(*number) && last_->value() < number->value()) ++ascents_;
    if (last_ && last_->value() + 1 == number->value()) ++byOne_;
    last_ = number;
  }

  [[nodiscard]] bool findsNumbers() const {
    // Lines that were added without numbers may be many, but text in the field should be rare.
    if (numbered_ == 0 || hasObjectCards_ || 3 * numbered_ < records_ || 3 * otherText_ > numbered_ + 1) return false;
    // Members are pieced together from others, so their numbers may start again now and then.
    if (3 * ascents_ < 2 * (numbered_ - 1)) return false;
    // Data fills its record, and counts by one. A short file of long lines is saved by its round numbers.
    constexpr std::size_t kEnoughToTell = NumberField::kEnoughToTell;
    if (2 * runningOn_ > numbered_ && (2 * round_ < numbered_ || runningOn_ >= 5 * kEnoughToTell)) return false;
    constexpr std::uint32_t kLeastDate = 10'000'000;
    return !field_.leads() || (first_ < kLeastDate && (numbered_ < kEnoughToTell || byOne_ + 1 < numbered_));
  }

 private:
  /// Source has a blank in column 72, or before the character there that continues a statement.
  [[nodiscard]] bool runsIntoNumber(ByteView record) const {
    if (field_.leads())
      return record.size() > SequenceNumber::kLength && isEbcdicDigit(record[SequenceNumber::kLength]);
    return record[kTextColumns - 1] != kEbcdicBlank && record[kTextColumns - 2] != kEbcdicBlank;
  }

  NumberField field_;
  std::size_t records_ = 0;
  std::size_t numbered_ = 0;
  std::size_t otherText_ = 0;
  std::size_t ascents_ = 0;
  std::size_t byOne_ = 0;
  std::size_t round_ = 0;
  std::size_t runningOn_ = 0;
  bool hasObjectCards_ = false;
  std::uint32_t first_ = 0;
  std::optional<SequenceNumber> last_;
};

}  // namespace

std::optional<SequenceNumber> SequenceNumber::parse(ByteView field) {
  constexpr std::size_t kLeastDigits = 3;
  // A number that is led by blanks is an amount.
  if (field[0] == kEbcdicBlank || std::ranges::any_of(field, [](std::uint8_t byte) { return byte < kEbcdicBlank; }))
    return std::nullopt;
  SequenceNumber number;
  putBytes(number.field_, 0, field);
  for (std::uint32_t weight = 1; number.digits_ < kLength && isEbcdicDigit(field[kLength - 1 - number.digits_]);
       weight *= 10)
    number.value_ += weight * (field[kLength - ++number.digits_] & 0x0FU);
  return number.digits_ >= kLeastDigits ? std::optional(number) : std::nullopt;
}

std::uint32_t SequenceNumber::limit() const {
  std::uint32_t limit = 1;
  for (std::size_t digit = 0; digit < digits_; ++digit) limit *= 10;
  return limit;
}

bool SequenceNumber::inSeriesWith(const SequenceNumber& other) const {
  return sameBytes(field().first(kLength - digits_), other.field().first(kLength - other.digits_));
}

SequenceNumber SequenceNumber::with(std::uint32_t value) const {
  SequenceNumber other = *this;
  other.value_ = value;
  for (std::size_t digit = 1; digit <= digits_; ++digit, value /= 10)
    other.field_[kLength - digit] = narrow<std::uint8_t>(kEbcdicZero + value % 10);
  return other;
}

std::optional<NumberField> NumberField::of(const Format& format) {
  if (format.recfm.fixed() && format.lrecl == kCardLength) return NumberField(false, kTextColumns);
  const bool printed = format.recfm.ansiControl() || format.recfm.machineControl();
  if (!format.recfm.variable() || printed || format.longestRecord() <= SequenceNumber::kLength) return std::nullopt;
  return NumberField(true, format.longestRecord() - SequenceNumber::kLength);
}

std::optional<NumberField> NumberField::in(RecordSource& source) {
  const auto field = of(source.format());
  if (!field) return std::nullopt;
  NumberSurvey survey(*field);
  while (survey.records() < kSurveyedRecords) {
    const auto run = source.next();
    if (!run) break;
    if (field->leads()) survey.add(*run);
    for (std::size_t at = 0; !field->leads() && at < run->size() && survey.records() < kSurveyedRecords;
         at += kCardLength)
      survey.add(slice(*run, at, kCardLength));
  }
  return survey.findsNumbers() ? field : std::nullopt;
}

std::optional<SequenceNumber> NumberField::numberOf(ByteView record) const {
  if (record.size() < (leads_ ? SequenceNumber::kLength : kCardLength)) return std::nullopt;
  const auto number = SequenceNumber::parse(record.subspan(leads_ ? 0 : kTextColumns, SequenceNumber::kLength));
  return number && !(leads_ && number->hasPrefix()) ? number : std::nullopt;
}

ByteView NumberField::textOf(ByteView record) const {
  if (leads_) return numberOf(record) ? record.subspan(SequenceNumber::kLength) : record;
  return withoutTrailingBlanks(numberOf(record) ? record.first(kTextColumns) : record);
}

Bytes NumberField::recordOf(ByteView text, const std::optional<SequenceNumber>& number) const {
  Bytes record = toBytes(text);
  if (!leads_) record.resize(number ? kTextColumns : kCardLength, kEbcdicBlank);
  if (number) record.insert(leads_ ? record.begin() : record.end(), number->field().begin(), number->field().end());
  return record;
}

bool endsWithSlidNumber(ByteView line) {
  return line.size() > SequenceNumber::kLength && line.size() < kCardLength && isEbcdicDigit(line.back()) &&
         SequenceNumber::parse(line.last(SequenceNumber::kLength));
}

std::string warningOfSlidNumbers(const RecordOpener& old, const std::function<void(const PutRecord&)>& forEachNew) {
  const auto field = NumberField::in(*old());
  if (!field || field->leads()) return "";
  const auto lastEight = [](ByteView line) {
    return getNumber(line, line.size() - SequenceNumber::kLength, SequenceNumber::kLength);
  };
  std::unordered_set<std::uint64_t> numbers;
  forEachRecord(*old(), [&](ByteView record) {
    if (field->numberOf(record)) numbers.insert(lastEight(record));
  });
  std::uint64_t line = 0;
  std::uint64_t first = 0;
  std::uint64_t slid = 0;
  forEachNew([&](ByteView record) {
    ++line;
    const ByteView text = withoutTrailingBlanks(record);
    if (endsWithSlidNumber(text) && numbers.contains(lastEight(text)) && slid++ == 0) first = line;
  });
  if (slid == 0) return "";
  return fmt::format(
      "the sequence number of line {}{} now starts before column 73, where it is part of the statement; "
      "move it back, and mount with -o unnum to edit without numbers",
      first, slid > 1 ? fmt::format(" (and of {} more)", slid - 1) : "");
}

}  // namespace os360
