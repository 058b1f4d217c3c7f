#pragma once

#include <compare>
#include <ctime>
#include <optional>
#include <string>

#include "volumes/base/bytes.h"

namespace os360 {

/// A day as labels record it. The default is "none".
struct Date {
  std::uint16_t year = 0;  ///< In full: 1998.
  std::uint16_t day = 0;   ///< Of the year, from 1.

  /// In the local time zone, as the system's clock would be set.
  static Date of(std::time_t time);
  static Date today() { return of(std::time(nullptr)); }
  /// Takes 2027-03-01, 2027.060, 2027/060, JCL's 99365, "never" and "none"; throws Fault::Invalid.
  static Date parse(std::string_view text);
  /// The three-byte form of a DSCB.
  static Date decode(ByteView bytes, std::size_t offset);
  void encode(MutableBytes bytes, std::size_t offset) const;

  [[nodiscard]] bool isSet() const { return year != 0; }
  [[nodiscard]] bool meansNever() const { return year == 1999 && day >= 365; }
  /// Whether, as an expiry date, it still protects.
  [[nodiscard]] bool isUnexpired() const { return meansNever() || *this > today(); }
  /// Local time, `seconds` into the day.
  [[nodiscard]] std::time_t time(int seconds = 0) const;
  /// "1998-12-21"
  [[nodiscard]] std::string text() const;
  /// The same, or "never" or "none".
  [[nodiscard]] std::string expiryText() const;

  auto operator<=>(const Date&) const = default;
};

}  // namespace os360
