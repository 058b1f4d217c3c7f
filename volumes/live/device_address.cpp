#include "volumes/live/device_address.h"

#include <fmt/core.h>

#include <charconv>

#include "volumes/base/bytes.h"
#include "volumes/base/words.h"

namespace os360 {

std::optional<std::uint16_t> parseDeviceNumber(std::string_view text) {
  std::uint16_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, 16);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

std::optional<DeviceAddress> DeviceAddress::parse(std::string_view text, std::optional<std::uint16_t> ownNumber) {
  std::vector<std::string> parts = split(text, ':');
  if (parts.size() == 2 && ownNumber) parts.emplace_back();
  const auto isInHostName = [](unsigned char c) { return std::isalnum(c) != 0 || c == '.' || c == '-' || c == '_'; };
  if (parts.size() != 3 || parts[0].empty() || !std::ranges::all_of(parts[0], isInHostName)) return std::nullopt;
  const std::uint32_t port = parts[1].empty() ? kUsualPort : parseNumber(parts[1]).value_or(0);
  const auto number = parts[2].empty() ? ownNumber : parseDeviceNumber(parts[2]);
  if (port == 0 || port > UINT16_MAX || !number) return std::nullopt;
  return DeviceAddress{parts[0], narrow<std::uint16_t>(port), *number};
}

std::string DeviceAddress::server() const { return fmt::format("{}:{}", host, port); }
std::string DeviceAddress::text() const { return fmt::format("{}:{:04X}", server(), number); }

}  // namespace os360
