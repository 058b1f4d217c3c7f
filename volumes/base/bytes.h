#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace os360 {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;
using MutableBytes = std::span<std::uint8_t>;

inline constexpr std::size_t kKibibyte = 1024;
inline constexpr std::size_t kMebibyte = kKibibyte * kKibibyte;

enum class ByteOrder { Big, Little };

[[noreturn]] void failShortField(std::size_t offset, std::size_t length, std::size_t available);

/// A part of `bytes`; throws Fault::Corrupt if it does not lie inside.
template <typename Byte>
std::span<Byte> checkedPart(std::span<Byte> bytes, std::size_t offset, std::size_t length) {
  if (offset > bytes.size() || length > bytes.size() - offset) failShortField(offset, length, bytes.size());
  return bytes.subspan(offset, length);
}
inline ByteView slice(ByteView bytes, std::size_t offset, std::size_t length) {
  return checkedPart(bytes, offset, length);
}

/// Reads an unsigned field of up to eight bytes, bounds checked.
inline std::uint64_t getNumber(ByteView bytes, std::size_t offset, std::size_t width,
                               ByteOrder order = ByteOrder::Big) {
  const ByteView field = slice(bytes, offset, width);
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < width; ++i) value = value << 8U | field[order == ByteOrder::Big ? i : width - 1 - i];
  return value;
}
inline std::uint8_t get8(ByteView bytes, std::size_t offset) { return slice(bytes, offset, 1)[0]; }
inline std::uint16_t get16(ByteView bytes, std::size_t offset) {
  return static_cast<std::uint16_t>(getNumber(bytes, offset, 2));
}
inline std::uint32_t get24(ByteView bytes, std::size_t offset) {
  return static_cast<std::uint32_t>(getNumber(bytes, offset, 3));
}
inline std::uint32_t get32(ByteView bytes, std::size_t offset) {
  return static_cast<std::uint32_t>(getNumber(bytes, offset, 4));
}

/// Writes the low `width` bytes of `value`, bounds checked.
inline void putNumber(MutableBytes bytes, std::size_t offset, std::size_t width, std::uint64_t value,
                      ByteOrder order = ByteOrder::Big) {
  const MutableBytes field = checkedPart(bytes, offset, width);
  for (std::size_t i = 0; i < width; ++i, value >>= 8U)
    field[order == ByteOrder::Big ? width - 1 - i : i] = static_cast<std::uint8_t>(value);
}
inline void put16(MutableBytes bytes, std::size_t offset, std::uint64_t value) { putNumber(bytes, offset, 2, value); }
inline void put24(MutableBytes bytes, std::size_t offset, std::uint64_t value) { putNumber(bytes, offset, 3, value); }
inline void put32(MutableBytes bytes, std::size_t offset, std::uint64_t value) { putNumber(bytes, offset, 4, value); }
inline void putBytes(MutableBytes bytes, std::size_t offset, ByteView value) {
  std::copy(value.begin(), value.end(), checkedPart(bytes, offset, value.size()).begin());
}

void append(Bytes& to, ByteView more);
inline Bytes toBytes(ByteView bytes) { return {bytes.begin(), bytes.end()}; }
inline bool sameBytes(ByteView a, ByteView b) { return std::equal(a.begin(), a.end(), b.begin(), b.end()); }
bool allBytesAre(ByteView bytes, std::uint8_t value);

inline ByteView asBytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline std::string_view asText(ByteView bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }

[[noreturn]] void failNarrowing(bool negative, std::uint64_t bits, std::size_t width);

/// Converts a number to a type that must be able to hold it; throws Fault::Corrupt if it cannot.
template <typename To, typename From>
constexpr To narrow(From value) {
  const auto converted = static_cast<To>(value);
  if (static_cast<From>(converted) != value || (converted < To{}) != (value < From{})) [[unlikely]]
    failNarrowing(value < From{}, static_cast<std::uint64_t>(value), sizeof(To));
  return converted;
}

/// Keeps the bits of a number that fit the type and drops the rest, for a mask or a field that wraps round.
template <typename To, typename From>
constexpr To lowBits(From value) {
  return static_cast<To>(value);
}

constexpr std::uint64_t divideUp(std::uint64_t value, std::uint64_t unit) { return (value + unit - 1) / unit; }

}  // namespace os360
