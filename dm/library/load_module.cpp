#include "dm/library/load_module.h"

namespace os360 {

namespace {

constexpr std::size_t kBasicLength = 21;
constexpr std::size_t kScatterLength = 8;
constexpr std::size_t kEntryPointAt = 15;

}  // namespace

DirectoryEntry aliasOf(const DirectoryEntry& member, Name8 name) {
  DirectoryEntry alias = member;
  alias.name = name;
  alias.alias = true;
  const ByteView data = member.userData();
  if (member.alias || member.pointerCount == 0 || data.size() < kBasicLength) return alias;

  const std::size_t basic = kBasicLength + ((data[8] & 0x04U) != 0 ? kScatterLength : 0);
  const bool flagged = (data[18] & 0x80U) != 0;  // OS/360's editor has no flags for what follows.
  const bool hasSsi = flagged ? (data[18] & 0x10U) != 0 : data.size() >= basic + 5;
  const bool hasApf = flagged && (data[18] & 0x08U) != 0;
  Bytes user = toBytes(slice(data, 0, basic));
  append(user, slice(data, kEntryPointAt, 3));
  append(user, member.name.bytes);
  // The status index starts at an even offset, which the main entry reaches by padding.
  if (hasSsi) append(user, slice(data, basic + 1, 4));
  if (hasApf) append(user, slice(data, hasSsi ? basic + 5 : basic, 2));
  alias.setUserData(user);
  return alias;
}

}  // namespace os360
