#include "dm/directory/directory_entry.h"

#include "volumes/base/error.h"

namespace os360 {

void DirectoryEntry::setUserData(ByteView data) {
  if (data.size() > kMostUserData)
    fail(Fault::Invalid, "a directory entry holds at most {} bytes of user data", kMostUserData);
  user = {};
  putBytes(user, 0, data);
  userLength = narrow<std::uint8_t>(divideUp(data.size(), 2) * 2);
}

DirectoryEntry::Pointer DirectoryEntry::pointer(std::size_t index) const {
  return {Ttr::decode(userData(), 4 * index), get8(userData(), 4 * index + 3)};
}

std::vector<DirectoryEntry> decodeDirectoryBlock(ByteView data) {
  const std::size_t used = get16(data, 0);
  if (data.size() != kDirectoryBlockLength || used < 2 || used > data.size())
    fail(Fault::Corrupt, "a directory block of {} bytes claims to use {}", data.size(), used);
  std::vector<DirectoryEntry> entries;
  for (std::size_t at = 2; at < used; at += entries.back().size()) {
    if (Name8::decode(data, at) == Name8::highest()) {
      entries.push_back(DirectoryEntry::last());
      break;
    }
    const unsigned flags = get8(data.first(used), at + 11);
    DirectoryEntry& entry =
        entries.emplace_back(DirectoryEntry{Name8::decode(data, at), Ttr::decode(data, at + 8), (flags & 0x80U) != 0,
                                            narrow<std::uint8_t>(flags >> 5U & 3U)});
    entry.setUserData(slice(data.first(used), at + 12, std::size_t{flags & 0x1FU} * 2));
  }
  return entries;
}

Bytes encodeDirectoryBlock(std::span<const DirectoryEntry> entries) {
  Bytes data(kDirectoryBlockLength);
  std::size_t at = 2;
  for (const DirectoryEntry& entry : entries) {
    putBytes(data, at, entry.name.bytes);
    entry.ttr.encode(data, at + 8);
    putNumber(data, at + 11, 1,
              (entry.alias ? 0x80U : 0U) | unsigned{entry.pointerCount} << 5U | entry.userLength / 2U);
    putBytes(data, at + 12, entry.userData());
    at += entry.size();
  }
  if (!entries.empty()) put16(data, 0, at);
  return data;
}

}  // namespace os360
