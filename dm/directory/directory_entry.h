#pragma once

#include "dm/base/extent.h"
#include "dm/base/names.h"

namespace os360 {

inline constexpr std::size_t kDirectoryKeyLength = 8;
inline constexpr std::size_t kDirectoryBlockLength = 256;

/// One name in the directory of a partitioned data set.
struct DirectoryEntry {
  static constexpr std::size_t kMostUserData = 62;

  /// A TTR in the user data, which moves with the member. If `notes` is not 0 it names a note list of that many.
  struct Pointer {
    Ttr ttr;
    std::uint8_t notes = 0;
  };

  Name8 name;
  Ttr ttr;
  bool alias = false;
  std::uint8_t pointerCount = 0;  ///< 0 to 3.
  std::uint8_t userLength = 0;
  std::array<std::uint8_t, kMostUserData> user{};

  /// The entry that ends a directory.
  static DirectoryEntry last() { return {Name8::highest()}; }

  [[nodiscard]] ByteView userData() const { return ByteView(user).first(userLength); }
  /// Pads to an even length; throws Fault::Invalid beyond 62 bytes.
  void setUserData(ByteView data);
  /// Throws Fault::Corrupt if the user data is too short to hold it.
  [[nodiscard]] Pointer pointer(std::size_t index) const;
  void setPointer(std::size_t index, Ttr target) { target.encode(user, 4 * index); }
  [[nodiscard]] std::size_t size() const { return 12U + userLength; }
  bool operator==(const DirectoryEntry&) const = default;
};

/// The entries of a block, with the last entry of the directory if it is there. Throws Fault::Corrupt.
std::vector<DirectoryEntry> decodeDirectoryBlock(ByteView data);
Bytes encodeDirectoryBlock(std::span<const DirectoryEntry> entries);

}  // namespace os360
