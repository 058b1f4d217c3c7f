#include "catalog/vsam/generation_numbers.h"

#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kLimitAt = 107;
constexpr std::size_t kRuleAt = 108;
constexpr std::uint8_t kEmptyRule = 0x80;
constexpr std::uint8_t kScratchRule = 0x40;
constexpr std::uint8_t kEndOfLevels = 0xFF;
/// A byte up to this is the step to a generation. One above it is a step of a multiple of this, to none.
constexpr std::uint32_t kLongestStep = 200;
constexpr std::uint32_t kWrap = 10'000;
/// A number below kLowNumbers is newer than those from kHighNumbers on.
constexpr std::uint32_t kLowNumbers = 1000;
constexpr std::uint32_t kHighNumbers = 9000;

}  // namespace

std::optional<GenerationName> GenerationName::parse(const std::string& dsname) {
  const std::size_t dot = dsname.rfind('.');
  const std::string last = dot == std::string::npos ? "" : dsname.substr(dot + 1);
  if (last.size() != 8 || last[0] != 'G' || last[5] != 'V' || !parseNumber(last.substr(6))) return std::nullopt;
  const auto number = parseNumber(last.substr(1, 4));
  if (!number) return std::nullopt;
  return GenerationName{dsname.substr(0, dot), narrow<std::uint16_t>(*number)};
}

std::string GenerationName::text() const { return fmt::format("{}.G{:04}V00", group, number); }

GenerationNumbers::GenerationNumbers(const CatalogRecord& group)
    : rule_{get8(group.fixed, kLimitAt), (get8(group.fixed, kRuleAt) & kEmptyRule) != 0,
            (get8(group.fixed, kRuleAt) & kScratchRule) != 0} {
  std::uint32_t total = 0;
  for (const std::uint8_t step : group.fields.empty() ? ByteView() : ByteView(group.fields.front())) {
    if (step == kEndOfLevels) return;
    total += step > kLongestStep ? (step - kLongestStep) * kLongestStep : step;
    if (step == 0 || total >= 2 * kWrap) break;
    if (step <= kLongestStep) held_.push_back(total);
  }
  fail(Fault::Corrupt, "its list of generation numbers is damaged");
}

void GenerationNumbers::initialise(CatalogRecord& group, GenerationRule rule) {
  group.fixed.at(kLimitAt) = rule.limit;
  group.fixed.at(kRuleAt) = narrow<std::uint8_t>((rule.empty ? kEmptyRule : 0U) | (rule.scratch ? kScratchRule : 0U));
  group.fields = {Bytes(rule.limit + std::min<std::size_t>(rule.limit, 50) + 3)};
  group.fields.front().front() = kEndOfLevels;
}

void GenerationNumbers::storeIn(CatalogRecord& group) const {
  constexpr std::uint32_t kMostMultiples = kEndOfLevels - 1 - kLongestStep;
  Bytes steps;
  std::uint32_t total = 0;
  for (const std::uint32_t number : held_) {
    while (number - total > kLongestStep) {
      const std::uint32_t multiples = std::min((number - total - 1) / kLongestStep, kMostMultiples);
      steps.push_back(narrow<std::uint8_t>(kLongestStep + multiples));
      total += multiples * kLongestStep;
    }
    steps.push_back(narrow<std::uint8_t>(number - std::exchange(total, number)));
  }
  steps.push_back(kEndOfLevels);
  if (steps.size() > group.fields.at(0).size())
    fail(Fault::NoSpace, "the entry of {} has no room for numbers that lie so far apart", group.name());
  putBytes(group.fields.front(), 0, steps);
}

std::vector<std::uint16_t> GenerationNumbers::oldestFirst() const {
  std::vector<std::uint16_t> numbers;
  for (const std::uint32_t number : held_) numbers.push_back(narrow<std::uint16_t>(number % kWrap));
  return numbers;
}

void GenerationNumbers::add(std::uint16_t number) {
  const bool wrapped = !held_.empty() && held_.back() > kWrap;
  const bool nearTheEnd = !held_.empty() && held_.back() >= kHighNumbers;
  if (number == 0) fail(Fault::Invalid, "generations are numbered from G0001V00");
  if (wrapped && number >= kLowNumbers && number < kHighNumbers)
    fail(Fault::Invalid, "the group's numbers have passed 9999, and cannot reach {} until the oldest have gone",
         kLowNumbers);
  const std::uint32_t held = number + (nearTheEnd && number < kLowNumbers ? kWrap : 0);
  held_.insert(std::ranges::lower_bound(held_, held), held);
}

void GenerationNumbers::remove(std::uint16_t number) {
  std::erase_if(held_, [number](std::uint32_t held) { return held % kWrap == number; });
  if (held_.empty() || held_.front() < kWrap) return;
  for (std::uint32_t& held : held_) held -= kWrap;
}

}  // namespace os360
