#include "fs/views/renumbering.h"

#include <deque>

#include "volumes/base/error.h"

namespace os360 {

namespace {

/// How far to look past lines of other series, such as those that a fix has added, for the next of the same.
constexpr std::size_t kLinesLookedAhead = 200;

/// The number with all but its first digit made zero.
std::uint32_t roundedDown(std::uint32_t number) {
  std::uint32_t unit = 1;
  while (number / unit >= 10) unit *= 10;
  return number / unit * unit;
}

/// The median of the steps between neighbours.
std::uint32_t usualStep(std::span<const SequenceNumber> numbers) {
  std::vector<std::uint32_t> steps;
  for (std::size_t index = 1; index < numbers.size(); ++index) {
    if (numbers[index].inSeriesWith(numbers[index - 1]) && numbers[index].value() > numbers[index - 1].value())
      steps.push_back(numbers[index].value() - numbers[index - 1].value());
  }
  if (steps.empty()) return std::clamp(roundedDown(numbers.front().value()), 10U, 10'000U);
  std::ranges::sort(steps);
  return roundedDown(steps[steps.size() / 2]);
}

/// Numbers one stretch of new lines, and widens it until the numbers round it leave room.
class Stretch {
 public:
  /// `previous` is the nearest numbered line before `first`.
  Stretch(std::vector<LineNumber>& lines, std::size_t first, const SequenceNumber& series,
          std::optional<std::size_t> previous)
      : lines_(lines),
        series_(series),
        next_(first),
        previous_(previous),
        below_(previous ? series.value() : 0),
        passed_(below_) {}

  /// Returns the index behind its last line.
  std::size_t number(std::uint32_t usual) {
    takeNewLines();
    std::optional<std::uint32_t> above = numberAbove();
    for (; above && !fitsBelow(*above); above = numberAbove()) {
      while (!isOfSeries(next_)) takeOne();
      passed_ = *above;
      members_.push_back(next_++);
      takeNewLines();
    }
    while (!above && !fitsBelow(series_.limit())) takeEarlierLine();
    const auto even = narrow<std::uint32_t>((above.value_or(series_.limit()) - below_) / (members_.size() + 1));
    const std::uint32_t step = std::min(usual, roundedDown(even));
    std::uint32_t value = below_;
    for (const std::size_t index : members_) lines_[index] = {series_.with(value += step)};
    return members_.back() + 1;
  }

 private:
  [[nodiscard]] bool fitsBelow(std::uint32_t above) const { return above > below_ + members_.size(); }
  [[nodiscard]] std::optional<std::uint32_t> valueAt(std::size_t index) const {
    const auto& number = lines_[index].number;
    return number && number->inSeriesWith(series_) ? std::optional(number->value()) : std::nullopt;
  }
  [[nodiscard]] bool isOfSeries(std::size_t index) const { return valueAt(index).has_value(); }

  void takeOne() {
    if (lines_[next_].wanted) members_.push_back(next_);
    ++next_;
  }
  void takeNewLines() {
    while (next_ < lines_.size() && !lines_[next_].number) takeOne();
  }

  /// The next number of the series; nothing if that ends or starts again.
  [[nodiscard]] std::optional<std::uint32_t> numberAbove() const {
    for (std::size_t index = next_; index < std::min(lines_.size(), next_ + kLinesLookedAhead); ++index) {
      if (const auto value = valueAt(index)) return *value >= passed_ ? value : std::nullopt;
    }
    return std::nullopt;
  }

  /// At the end of its digits, a series can only give way backwards.
  void takeEarlierLine() {
    if (!previous_)
      fail(Fault::TooLarge,
           "its sequence numbers end at {}, which is too few for its lines; renumber it in a mount without -o unnum",
           series_.limit() - 1);
    std::size_t index = *std::exchange(previous_, std::nullopt);
    members_.push_front(index);
    below_ = 0;
    while (index > 0 && !previous_) {
      if (const auto value = valueAt(--index)) {
        previous_ = index;
        below_ = *value;
      }
    }
  }

  std::vector<LineNumber>& lines_;
  SequenceNumber series_;
  std::deque<std::size_t> members_;
  std::size_t next_;
  std::optional<std::size_t> previous_;
  std::uint32_t below_;   ///< The number before its first line.
  std::uint32_t passed_;  ///< The highest that its lines had.
};

}  // namespace

void numberNewLines(std::vector<LineNumber>& lines, std::span<const SequenceNumber> old) {
  const std::uint32_t usual = usualStep(old);
  const auto firstKept = std::ranges::find_if(lines, [](const LineNumber& line) { return line.number.has_value(); });
  SequenceNumber series = firstKept == lines.end() ? old.front() : firstKept->number.value_or(old.front());
  std::optional<std::size_t> previous;
  for (std::size_t index = 0; index < lines.size(); ++index) {
    if (lines[index].wanted) index = Stretch(lines, index, series, previous).number(usual) - 1;
    if (const auto& number = lines[index].number) {
      series = *number;
      previous = index;
    }
  }
}

void keepApartFromData(std::vector<LineNumber>& lines) {
  std::vector<SequenceNumber*> numbers;
  std::size_t surveyed = 0;
  for (std::size_t index = 0; index < lines.size(); ++index) {
    if (auto& number = lines[index].number) numbers.push_back(&*number);
    if (index < NumberField::kSurveyedRecords) surveyed = numbers.size();
  }
  const auto follows = [&numbers](std::size_t index) {
    return numbers[index - 1]->value() + 1 == numbers[index]->value();
  };
  std::size_t run = 1;
  while (run < numbers.size() && follows(run)) ++run;
  if (surveyed < NumberField::kEnoughToTell || run < surveyed) return;
  for (std::size_t index = surveyed - 1; index < numbers.size(); ++index) {
    if (index >= surveyed && numbers[index]->value() != numbers[index - 1]->value()) break;
    *numbers[index] = numbers[index]->with(numbers[index]->value() + 1);
  }
}

}  // namespace os360
