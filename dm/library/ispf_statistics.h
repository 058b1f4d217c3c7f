#pragma once

#include "dm/base/date.h"
#include "dm/directory/directory_entry.h"

namespace os360 {

/// What ISPF keeps in the user data of a text member.
struct IspfStatistics {
  std::uint8_t version = 1;
  std::uint8_t level = 0;
  std::uint8_t flags = 0;
  Date created;
  Date changed;
  int secondOfDay = 0;  ///< Of the change.
  std::uint32_t lines = 0;
  std::uint32_t initialLines = 0;
  std::uint32_t modifiedLines = 0;
  Name8 user;

  /// Nothing if the user data is something else.
  static std::optional<IspfStatistics> of(const DirectoryEntry& entry);
  /// For a new member.
  static IspfStatistics fresh(std::uint64_t lines, std::time_t when, Name8 user);
  [[nodiscard]] Bytes encode() const;

  /// Notes a save.
  void update(std::uint64_t newLines, std::time_t when, Name8 by);
  void setChanged(std::time_t when);
  [[nodiscard]] std::time_t changeTime() const { return changed.time(secondOfDay); }
  /// One line of name=value words.
  [[nodiscard]] std::string text() const;
};

}  // namespace os360
