#pragma once

#include "dm/directory/directory_entry.h"

namespace os360 {

/// Keeps a pass over all members of a library linear in its size. An entry may start inside another member, whose
/// last blocks are then read once for each. That is borne until the blocks read again come to four times the others
/// and 1 MiB more.
class OverlapLimit {
 public:
  /// Members must come in the order of their TTRs.
  void startMember(const DirectoryEntry& entry);
  /// Throws Fault::Corrupt past the limit.
  void countBlock(Ttr address, std::size_t length);

  /// If the present member starts inside an earlier one, the name of that.
  [[nodiscard]] std::optional<Name8> overlapped() const { return overlapped_; }
  /// Once it is, every further block that is read again throws.
  [[nodiscard]] bool exceeded() const { return exceeded_; }

 private:
  Name8 member_;
  std::optional<Name8> overlapped_;
  Ttr furthest_;
  Name8 furthestMember_;
  std::uint64_t readOnce_ = 0;
  std::uint64_t readAgain_ = 0;
  bool exceeded_ = false;
};

}  // namespace os360
