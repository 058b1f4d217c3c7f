#pragma once

#include <compare>

#include "volumes/base/bytes.h"

namespace os360 {

/// A track by cylinder and head.
struct Cchh {
  std::uint16_t cylinder = 0;
  std::uint16_t head = 0;

  static Cchh decode(ByteView bytes, std::size_t offset) { return {get16(bytes, offset), get16(bytes, offset + 2)}; }
  void encode(MutableBytes bytes, std::size_t offset) const {
    put16(bytes, offset, cylinder);
    put16(bytes, offset + 2, head);
  }
  auto operator<=>(const Cchh&) const = default;
};

/// A record by cylinder, head and number.
struct Cchhr {
  Cchh track;
  std::uint8_t record = 0;

  static Cchhr decode(ByteView bytes, std::size_t offset) {
    return {Cchh::decode(bytes, offset), get8(bytes, offset + 4)};
  }
  void encode(MutableBytes bytes, std::size_t offset) const {
    track.encode(bytes, offset);
    putNumber(bytes, offset + 4, 1, record);
  }
  auto operator<=>(const Cchhr&) const = default;
};

/// The count field that leads every record on a track.
struct Count {
  static constexpr std::size_t kSize = 8;

  Cchhr id;
  std::uint8_t keyLength = 0;
  std::uint16_t dataLength = 0;  ///< 0 marks the end of a file.

  static Count decode(ByteView bytes, std::size_t offset = 0) {
    return {Cchhr::decode(bytes, offset), get8(bytes, offset + 5), get16(bytes, offset + 6)};
  }
  [[nodiscard]] std::array<std::uint8_t, kSize> encode() const {
    std::array<std::uint8_t, kSize> bytes{};
    id.encode(bytes, 0);
    bytes[5] = keyLength;
    put16(bytes, 6, dataLength);
    return bytes;
  }
  [[nodiscard]] std::size_t keyAndData() const { return std::size_t{keyLength} + dataLength; }
};

}  // namespace os360
