#pragma once

#include "dm/access/qsam_writer.h"
#include "dm/library/member_image.h"
#include "dm/system/resident_directories.h"

namespace os360 {

/// Changes a partitioned data set and looks after its space: it compresses, extends, moves the library and enlarges
/// its directory as needed. A library whose secondary quantity is 0 grows in place or moves whole, and never gets
/// another extent. On a live disk it only adds behind the last member, and changes entries. Use it inside a
/// Transaction, and give the transaction up if anything throws.
class Librarian {
 public:
  /// Throws unless `user` may change the library. `beforeMove` is called before members get new addresses.
  Librarian(
      DiskVolume& volume, std::string dsname, UserId user, std::function<void()> beforeMove = [] {});

  /// Adds or replaces a member with what `write` puts, which may be asked for more than once. The names that shared
  /// the old member move to the new. `tracks` is a guess at its size. A member that had no user data gets ISPF
  /// statistics only if the directory has room for them as it is.
  void store(Name8 name, ByteView userData, std::uint32_t tracks, const std::function<void(QsamWriter&)>& write);
  /// Adds or replaces a member block for block, under all its entries. Other names of a text member that it replaces
  /// move to it; those of a load module, whose entry points would be wrong, stay with the old one.
  void store(const MemberImage& member);
  /// Adds or replaces an entry for blocks that are there.
  void stow(const DirectoryEntry& entry);
  void remove(Name8 name);

  /// Closes the gaps that deleted members left.
  void compress();

  [[nodiscard]] std::shared_ptr<Directory> directory() const;

 private:
  [[nodiscard]] DataSetLabel label() const { return volume_.vtoc().obtain(dsname_); }
  [[nodiscard]] std::vector<DirectoryEntry> namesSharing(Name8 name) const;
  void withLibrary(OpenMode mode, std::size_t longestBlock, const std::function<void(Bpam&)>& work) const;
  void reserveEntries(std::span<const DirectoryEntry> entries);
  void enlargeDirectory(std::uint32_t blocks);
  /// Repeats `write` until it no longer runs out of space. As a last resort it frees the member `replaced` first.
  void withRoom(std::uint32_t tracks, std::span<const DirectoryEntry> replaced, const std::function<void()>& write);
  bool extend(std::uint32_t tracks);
  /// Its label if it moved to a place with at least `tracks` more tracks; nothing if there is none.
  [[nodiscard]] std::optional<DataSetLabel> largerPlace(std::uint32_t tracks) const;
  /// How many tracks to take when `tracks` are lacking.
  [[nodiscard]] std::uint32_t generously(std::uint32_t tracks) const;
  [[noreturn]] void failForSpace(std::string_view what) const;
  [[nodiscard]] std::uint32_t spareTracks() const;
  /// The members that start on tracks before `endTrack`, in the order in which they lie.
  [[nodiscard]] std::vector<MemberImage> takeOut(std::uint32_t endTrack) const;
  /// Writes all members again behind a directory of `blocks`; with `place`, in the extents of that label.
  void rebuild(std::uint32_t blocks, const std::optional<DataSetLabel>& place = std::nullopt);
  std::vector<DirectoryEntry> putBack(std::span<const MemberImage> members) const;
  void writeDirectory(std::uint32_t blocks, std::vector<DirectoryEntry> entries);

  DiskVolume& volume_;
  std::string dsname_;
  UserId user_;
  std::function<void()> beforeMove_;
};

}  // namespace os360
