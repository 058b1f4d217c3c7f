#include "dm/library/load_module.h"

namespace os360 {

namespace {

constexpr std::size_t kBasicLength = 21;
constexpr std::size_t kScatterLength = 8;
constexpr std::size_t kAliasLength = 11;
constexpr std::size_t kEntryPointAt = 15;
constexpr unsigned kHasSsi = 0x10;
constexpr unsigned kHasApf = 0x08;

std::size_t basicLength(ByteView data) { return kBasicLength + ((data[8] & 0x04U) != 0 ? kScatterLength : 0); }

/// OS/360's editor has no flags for what follows the basic part.
bool hasFlags(ByteView data) { return (data[18] & 0x80U) != 0; }

}  // namespace

std::optional<LoadModuleFacts> LoadModuleFacts::of(const DirectoryEntry& entry) {
  const ByteView data = entry.userData();
  if (entry.pointerCount == 0 || data.size() < kBasicLength) return std::nullopt;
  LoadModuleFacts facts{get24(data, 10), get24(data, kEntryPointAt)};
  // The two bytes of attributes. The one for "executable" is turned round, since only its absence is news.
  const unsigned flags = get16(data, 8) ^ 0x0200U;
  constexpr std::pair<unsigned, const char*> kNames[]{{0x8000, "RENT"}, {0x4000, "REUS"}, {0x0001, "REFR"},
                                                      {0x2000, "OVLY"}, {0x1000, "TEST"}, {0x0800, "OL"},
                                                      {0x0400, "SCTR"}, {0x0200, "NX"},   {0x0008, "NE"}};
  for (const auto& [bit, name] : kNames) {
    if ((flags & bit) != 0) facts.attributes.emplace_back(name);
  }
  std::size_t at = basicLength(data);
  if (entry.alias && data.size() >= at + kAliasLength) {
    facts.mainName = Name8::decode(data, at + 3);
    at += kAliasLength;
  }
  if (const std::size_t even = at + at % 2; data.size() >= even + 4 && (!hasFlags(data) || (data[18] & kHasSsi) != 0)) {
    facts.statusIndex = get32(data, even);
    at = even + 4;
  }
  if (hasFlags(data) && (data[18] & kHasApf) != 0 && data.size() >= at + 2) facts.authorisation = data[at + 1];
  return facts;
}

bool startsAsLoadModule(ByteView start) {
  constexpr std::uint8_t kSymbols = 0x40;
  constexpr std::uint8_t kDictionary = 0x20;
  constexpr std::size_t kItem = 16;
  constexpr std::size_t kMostItems = 15;
  // The symbols of a module that was linked for testing come before its dictionary.
  while (start.size() >= 4 && start[0] == kSymbols && (start[1] & 0x7FU) == 0 && start[2] == 0)
    start = start.subspan(std::min<std::size_t>(4U + start[3], start.size()));
  if (start.size() < 8 || start[0] != kDictionary || (start[1] & 0x7FU) != 0 || get16(start, 4) != 1) return false;
  const std::size_t count = get16(start, 6);
  return count > 0 && count % kItem == 0 && count <= kMostItems * kItem;
}

DirectoryEntry aliasOf(const DirectoryEntry& member, Name8 name) {
  DirectoryEntry alias = member;
  alias.name = name;
  alias.alias = true;
  const ByteView data = member.userData();
  if (member.alias || member.pointerCount == 0 || data.size() < kBasicLength) return alias;

  const std::size_t basic = basicLength(data);
  const bool hasSsi = hasFlags(data) ? (data[18] & kHasSsi) != 0 : data.size() >= basic + 5;
  const bool hasApf = hasFlags(data) && (data[18] & kHasApf) != 0;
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
