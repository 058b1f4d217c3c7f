#pragma once

#include <array>

#include "fs/views/view.h"

namespace os360 {

/// Eight characters that number a line: a prefix that names the series, as in IEF00010, and at least three digits.
class SequenceNumber {
 public:
  static constexpr std::size_t kLength = 8;

  static std::optional<SequenceNumber> parse(ByteView field);

  [[nodiscard]] ByteView field() const { return field_; }
  [[nodiscard]] bool hasPrefix() const { return digits_ < kLength; }
  [[nodiscard]] std::uint32_t value() const { return value_; }
  /// The first value that its digits cannot hold.
  [[nodiscard]] std::uint32_t limit() const;
  [[nodiscard]] bool inSeriesWith(const SequenceNumber& other) const;
  /// Another of its series.
  [[nodiscard]] SequenceNumber with(std::uint32_t value) const;

 private:
  std::array<std::uint8_t, kLength> field_{};
  std::uint8_t digits_ = 0;
  std::uint32_t value_ = 0;
};

/// Where the records of a format have their numbers: columns 73 to 80 of F 80, or the first eight of V.
class NumberField {
 public:
  /// A file is judged by this many of its first records.
  static constexpr std::size_t kSurveyedRecords = 4096;
  /// From this many on, leading numbers that all count by one are taken for data.
  static constexpr std::size_t kEnoughToTell = 20;

  /// Nothing for a format that is never numbered.
  static std::optional<NumberField> of(const Format& format);
  /// The same, and nothing unless the first records of `source` are plainly numbered lines.
  static std::optional<NumberField> in(RecordSource& source);

  [[nodiscard]] bool leads() const { return leads_; }
  /// The characters that fit beside a number.
  [[nodiscard]] std::size_t room() const { return room_; }
  [[nodiscard]] std::optional<SequenceNumber> numberOf(ByteView record) const;
  /// All of the record but its number, and for F without trailing blanks.
  [[nodiscard]] ByteView textOf(ByteView record) const;
  /// The record that has `text`, which fits.
  [[nodiscard]] Bytes recordOf(ByteView text, const std::optional<SequenceNumber>& number) const;

 private:
  NumberField(bool leads, std::size_t room) : leads_(leads), room_(room) {}

  bool leads_;
  std::size_t room_;
};

/// Whether a line, without trailing blanks, ends in what may be a sequence number that has moved to the left.
bool endsWithSlidNumber(ByteView line);

/// What to tell the user if numbers of the old records lie before column 73 in the new ones; otherwise empty.
std::string warningOfSlidNumbers(const RecordOpener& old, const std::function<void(const PutRecord&)>& forEachNew);

}  // namespace os360
