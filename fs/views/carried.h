#pragma once

#include <numeric>

#include "fs/views/view.h"

namespace os360 {

using RecordLengths = std::vector<std::uint32_t>;

inline std::uint64_t totalOf(const RecordLengths& lengths) {
  return std::accumulate(lengths.begin(), lengths.end(), std::uint64_t{0});
}

/// What a file's bytes do not show and its attributes user.blocks and user.entry do, so that it can go to another
/// mount whole. Addresses are written as the numbers of blocks, from 1, which are the same on any disk.
struct Carried {
  static constexpr std::string_view kBlocks = "blocks";
  static constexpr std::string_view kEntry = "entry";
  static constexpr std::string_view kUserLabels = "userlabels";

  std::optional<RecordLengths> blocks;  ///< Of format U.
  /// The member's own entry, and then its other names, which have no user data.
  std::vector<DirectoryEntry> entries;
  std::vector<Ttr> notes;  ///< The items of its note list.
  std::string userLabels;  ///< Only their digest is carried, so that the copy can be refused.

  static bool isAttribute(std::string_view name) { return name == kBlocks || name == kEntry || name == kUserLabels; }
  /// The values of the two attributes. A member without pointers need not have its blocks.
  static std::string textOf(const RecordLengths& blocks);
  static std::string textOf(const MemberImage& member);

  /// Takes one of the attributes; throws Fault::Invalid.
  void set(std::string_view name, const std::string& value);
  [[nodiscard]] bool isLoadModule() const { return !entries.empty() && entries.front().pointerCount > 0; }
  [[nodiscard]] bool hasBlocksOf(std::uint64_t bytes) const { return blocks && totalOf(*blocks) == bytes; }
  /// The load module that has these blocks.
  [[nodiscard]] MemberImage moduleOf(const ParsedRecords& records) const;
};

}  // namespace os360
