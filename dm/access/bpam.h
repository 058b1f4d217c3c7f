#pragma once

#include <map>

#include "dm/access/bsam.h"
#include "dm/directory/directory_entry.h"

namespace os360 {

/// The basic partitioned access method: BSAM on the members of a partitioned data set, and its directory.
class Bpam final : public Bsam {
 public:
  enum class Stow { Add, Replace };

  Bpam(Task& task, Dcb dcb, OpenMode mode);

  /// BLDL: the entries of those names that exist, in the order asked. Of concatenated libraries, the first wins.
  [[nodiscard]] std::vector<std::optional<DirectoryEntry>> buildList(std::span<const Name8> names);
  /// FIND: makes the member's first block the next to be read. Returns false if there is no such member.
  bool find(Name8 name);
  /// The same for an entry from BLDL.
  void find(const DirectoryEntry& entry);

  /// Ends the blocks written since the last member with an end-of-file record, and returns where they start.
  Ttr endMember();
  /// Rewrites a block of the member being written, such as its note list, at the same length.
  void updateBlock(Ttr address, ByteView data);
  /// STOW. An entry whose TTR is zero is for the blocks just written, and ends them; any other names existing blocks,
  /// as an alias does. Throws Fault::Exists for Stow::Add, and Fault::NoSpace, code B14, if the directory is full.
  DirectoryEntry stow(DirectoryEntry entry, Stow action = Stow::Replace);
  /// STOW D and STOW C. They throw Fault::NotFound.
  void remove(Name8 name);
  void rename(Name8 from, Name8 to);

 private:
  void edit(const std::function<void(class Directory&, const TrackIo&)>& change);

  std::map<Name8, std::uint16_t> libraryOf_;  ///< Names that BLDL found beyond the first library.
};

}  // namespace os360
