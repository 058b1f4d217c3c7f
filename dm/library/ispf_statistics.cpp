#include "dm/library/ispf_statistics.h"

#include <fmt/core.h>

#include "volumes/base/code_page.h"

namespace os360 {

namespace {

constexpr std::size_t kUsualLength = 30;
constexpr std::size_t kExtendedLength = 40;
constexpr std::uint8_t kExtendedStatistics = 0x20;
constexpr std::uint8_t kLastSavedBySclm = 0x80;

/// The value of `digits` decimal digits, or -1.
int fromBcd(std::uint64_t packed, int digits) {
  int value = 0;
  for (int shift = 4 * (digits - 1); shift >= 0; shift -= 4) {
    const auto digit = narrow<int>(packed >> narrow<unsigned>(shift) & 0xFU);
    if (digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

std::uint64_t toBcd(int value) {
  std::uint64_t packed = 0;
  for (unsigned shift = 0; value > 0; shift += 4, value /= 10) packed |= narrow<std::uint64_t>(value % 10) << shift;
  return packed;
}

std::optional<Date> packedDate(ByteView data, std::size_t offset) {
  const int digits = fromBcd(get32(data, offset) >> 4U, 7);
  if (digits < 0 || digits >= 200'000 || digits % 1000 > 366 || (data[offset + 3] & 0xFU) < 0xA) return std::nullopt;
  return Date{narrow<std::uint16_t>(1900 + digits / 1000), narrow<std::uint16_t>(digits % 1000)};
}

std::uint32_t lineCount(std::uint64_t lines) {
  return narrow<std::uint32_t>(std::min<std::uint64_t>(lines, 0x7FFFFFFF));
}

}  // namespace

std::optional<IspfStatistics> IspfStatistics::of(const DirectoryEntry& entry) {
  const ByteView data = entry.userData();
  const bool extended = data.size() == kExtendedLength && (data[2] & kExtendedStatistics) != 0;
  if (entry.pointerCount > 0 || (data.size() != kUsualLength && !extended)) return std::nullopt;
  const auto created = packedDate(data, 4);
  const auto changed = packedDate(data, 8);
  const int hour = fromBcd(data[12], 2);
  const int minute = fromBcd(data[13], 2);
  if (!created || !changed || hour < 0 || hour > 24 || minute < 0 || minute > 59) return std::nullopt;
  const auto count = [&](std::size_t index) {
    return extended ? get32(data, 28 + 4 * index) : std::uint32_t{get16(data, 14 + 2 * index)};
  };
  const int second = hour * 3600 + minute * 60 + std::clamp(fromBcd(data[3], 2), 0, 59);
  return IspfStatistics{data[0],
                        data[1],
                        narrow<std::uint8_t>(extended ? data[2] : data[2] & 0xDFU),
                        *created,
                        *changed,
                        second,
                        count(0),
                        count(1),
                        count(2),
                        Name8::decode(data, 20)};
}

IspfStatistics IspfStatistics::fresh(std::uint64_t lines, std::time_t when, Name8 user) {
  IspfStatistics statistics;
  statistics.setChanged(when);
  statistics.created = statistics.changed;
  statistics.lines = statistics.initialLines = lineCount(lines);
  statistics.user = user;
  return statistics;
}

Bytes IspfStatistics::encode() const {
  const bool extended = (flags & kExtendedStatistics) != 0;
  Bytes data(extended ? kExtendedLength : kUsualLength, kEbcdicBlank);
  putBytes(data, 0, std::array{version, level, flags, narrow<std::uint8_t>(toBcd(secondOfDay % 60))});
  put32(data, 4, toBcd((created.year - 1900) * 1000 + created.day) << 4U | 0xFU);
  put32(data, 8, toBcd((changed.year - 1900) * 1000 + changed.day) << 4U | 0xFU);
  put16(data, 12, toBcd(secondOfDay / 3600 * 100 + secondOfDay / 60 % 60));
  const std::array counts{lines, initialLines, modifiedLines};
  for (std::size_t i = 0; i < counts.size(); ++i) {
    put16(data, 14 + 2 * i, std::min(counts[i], 0xFFFFU));
    if (extended) put32(data, 28 + 4 * i, counts[i]);
  }
  putBytes(data, 20, user.bytes);
  return data;
}

void IspfStatistics::update(std::uint64_t newLines, std::time_t when, Name8 by) {
  level = narrow<std::uint8_t>(std::min(level + 1, 99));
  flags &= lowBits<std::uint8_t>(~unsigned{kLastSavedBySclm});
  lines = lineCount(newLines);
  modifiedLines = std::min(modifiedLines, lines);
  user = by;
  setChanged(when);
}

void IspfStatistics::setChanged(std::time_t when) {
  constexpr std::time_t kLatestTime = 4'102'300'000;  // The format ends with 2099.
  when = std::clamp<std::time_t>(when, 0, kLatestTime);
  std::tm fields{};
  localtime_r(&when, &fields);
  changed = Date::of(when);
  secondOfDay = fields.tm_hour * 3600 + fields.tm_min * 60 + std::min(fields.tm_sec, 59);
}

std::string IspfStatistics::text() const {
  return fmt::format(
      "version={:02}.{:02} created={} changed={}T{:02}:{:02}:{:02} lines={} initial={} modified={} user={}", version,
      level, created.text(), changed.text(), secondOfDay / 3600, secondOfDay / 60 % 60, secondOfDay % 60, lines,
      initialLines, modifiedLines, allBytesAre(user.bytes, kEbcdicBlank) ? "" : user.text());
}

}  // namespace os360
