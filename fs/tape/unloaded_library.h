#pragma once

#include "dm/transfer/data_set_image.h"
#include "fs/tape/tape_entry.h"
#include "volumes/base/error.h"

namespace os360 {

/// An unload on tape: its directory, and from the first use of a member all members, which are spooled in one pass
/// because nothing says where on the tape each lies. Thread-safe.
class UnloadedLibrary {
 public:
  UnloadedLibrary(const TapeEntry& entry, UserId user);
  /// From the mount's memory if it is there. Throws unless `user` may read it.
  static std::shared_ptr<UnloadedLibrary> of(const TapeEntry& entry, UserId user);

  [[nodiscard]] const Format& format() const { return format_; }
  /// In order of name.
  [[nodiscard]] const std::vector<DirectoryEntry>& entries() const { return entries_; }
  [[nodiscard]] const DirectoryEntry* find(Name8 name) const;
  /// The member, with `name` as its first entry.
  MemberImage member(Name8 name, UserId user);

 private:
  System& system_;
  Dd dd_;
  Format format_;
  std::vector<DirectoryEntry> entries_;

  std::mutex mutex_;
  std::optional<std::map<Ttr, MemberImage>> members_;
  std::optional<Error> damage_;
};

}  // namespace os360
