#include "dm/base/date.h"

#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

std::tm calendarDay(Date date, int seconds) {
  std::tm fields{};
  fields.tm_year = date.year - 1900;
  fields.tm_mday = std::max<int>(date.day, 1);
  fields.tm_hour = seconds / 3600;
  fields.tm_min = seconds / 60 % 60;
  fields.tm_sec = seconds % 60;
  fields.tm_isdst = -1;
  return fields;
}

// MVS 3.8 keeps two digits of the year, so small values belong to this century.
std::uint16_t fullYear(unsigned stored) { return narrow<std::uint16_t>(stored + (stored < 60 ? 2000 : 1900)); }

}  // namespace

Date Date::of(std::time_t time) {
  std::tm fields{};
  localtime_r(&time, &fields);
  return {narrow<std::uint16_t>(fields.tm_year + 1900), narrow<std::uint16_t>(fields.tm_yday + 1)};
}

Date Date::parse(std::string_view text) {
  const std::string word = upperCase(text);
  if (word == "NONE") return {};
  if (word == "NEVER") return {1999, 365};
  for (const char* pattern : {"%Y-%m-%d", "%Y.%j", "%Y/%j"}) {
    std::tm fields{};
    const char* end = strptime(word.c_str(), pattern, &fields);
    if (end != nullptr && *end == '\0' && fields.tm_year >= 60 && fields.tm_year <= 255) {
      return {narrow<std::uint16_t>(fields.tm_year + 1900), narrow<std::uint16_t>(fields.tm_yday + 1)};
    }
  }
  const auto number = parseNumber(word);
  if (!number || word.size() != 5 || *number % 1000 > 366)
    fail(Fault::Invalid, "'{}' is not a date; write it as 2030-12-31 or YYDDD, or say never or none", text);
  return *number == 0 ? Date{} : Date{fullYear(*number / 1000), narrow<std::uint16_t>(*number % 1000)};
}

Date Date::decode(ByteView bytes, std::size_t offset) {
  if (get24(bytes, offset) == 0) return {};
  return {fullYear(get8(bytes, offset)), get16(bytes, offset + 1)};
}

void Date::encode(MutableBytes bytes, std::size_t offset) const {
  if (decode(bytes, offset) == *this) return;  // Keeps a two-digit year as it is.
  putNumber(bytes, offset, 1, isSet() ? year - 1900U : 0);
  put16(bytes, offset + 1, day);
}

std::time_t Date::time(int seconds) const {
  if (!isSet()) return 0;
  // Not mktime, which examines the time zone's file at every call.
  std::tm fields = calendarDay(*this, seconds);
  const std::time_t wallClock = timegm(&fields);
  const auto offsetAt = [&fields](std::time_t moment) { return localtime_r(&moment, &fields)->tm_gmtoff; };
  return wallClock - offsetAt(wallClock - offsetAt(wallClock));
}

std::string Date::text() const {
  if (!isSet()) return "none";
  std::tm fields = calendarDay(*this, 0);
  timegm(&fields);
  return fmt::format("{:04}-{:02}-{:02}", fields.tm_year + 1900, fields.tm_mon + 1, fields.tm_mday);
}

std::string Date::expiryText() const { return meansNever() ? "never" : text(); }

}  // namespace os360
