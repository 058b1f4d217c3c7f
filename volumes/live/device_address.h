#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace os360 {

/// Where a Hercules serves one of its disks.
struct DeviceAddress {
  static constexpr std::uint16_t kUsualPort = 3990;

  std::string host;
  std::uint16_t port = kUsualPort;
  std::uint16_t number = 0;

  /// HOST:PORT:DEVNUM, in which the port may be empty. With `ownNumber`, as in a configuration file, so may the rest.
  static std::optional<DeviceAddress> parse(std::string_view text,
                                            std::optional<std::uint16_t> ownNumber = std::nullopt);

  /// HOST:PORT
  [[nodiscard]] std::string server() const;
  [[nodiscard]] std::string text() const;
  bool operator==(const DeviceAddress&) const = default;
};

/// A device number of up to four hexadecimal digits, or nothing.
std::optional<std::uint16_t> parseDeviceNumber(std::string_view text);

}  // namespace os360
