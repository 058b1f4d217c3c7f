#pragma once

#include "fs/store/containers/library.h"

namespace os360 {

/// Keeps the other names of a member that is being saved. To the tools that copy or replace files, each name is a file
/// of its own.
class MemberAliases {
 public:
  MemberAliases(Change& change, const Library& library, Librarian& librarian, Name8 name)
      : change_(change), library_(library), librarian_(librarian), name_(name) {}

  /// If another of `names`, the source's, has been copied here already, makes this one share its blocks.
  bool joinCopied(std::span<const DirectoryEntry> names, const std::function<bool(Name8)>& hasSameContent);
  /// Puts a removed name back beside those that it left, if they are as they were, so that they follow the save. An
  /// alias that now brings other records, `digest`, must not replace its member's, and parts from it instead.
  void rejoin(const Legacy& legacy, std::optional<std::uint64_t> digest);
  /// Comes after the save. An alias that has just parted comes back if its member has caught up with it.
  void takeBack(const PartedAliases& parted);
  /// Comes before the save. Warns if it undoes the last, as a stale copy of an alias does.
  void noteSave(std::uint64_t digest);

 private:
  Change& change_;
  const Library& library_;
  Librarian& librarian_;
  Name8 name_;
};

std::uint64_t digestOfRecords(const ParsedRecords& records);
/// The same for a member; nothing if there is none of that name, or it cannot be read.
std::optional<std::uint64_t> digestOfMember(Access& access, const Library& library, Name8 name);

}  // namespace os360
