#pragma once

#include <functional>
#include <map>

#include "dm/base/attributes.h"
#include "dm/directory/directory_entry.h"
#include "volumes/host/spool.h"

namespace os360 {

class Bpam;
class OverlapLimit;

/// A member taken out of its library: its blocks with the addresses they had, and the entries that named it.
/// Copies share the blocks, which lie in a spool.
class MemberImage {
 public:
  /// Where each block went, by where it was.
  using Relocation = std::map<Ttr, Ttr>;

  /// Many images may share one spool, provided that each is complete before the next is begun.
  explicit MemberImage(std::shared_ptr<Spool> spool) : spool_(std::move(spool)), begin_(spool_->size()), end_(begin_) {}

  /// Reads the member that all of `entries` name. Its blocks count against `limit`, if there is one.
  static MemberImage read(Bpam& library, std::vector<DirectoryEntry> entries, std::shared_ptr<Spool> spool,
                          OverlapLimit* limit = nullptr);

  /// `block` is the key, if the library has keys, and the data.
  void addBlock(Ttr address, ByteView block);
  void forEachBlock(const std::function<void(Ttr address, ByteView block)>& visit) const;
  [[nodiscard]] std::size_t longestBlock() const { return longestBlock_; }
  /// Tracks that are enough for it on that device.
  [[nodiscard]] std::uint32_t tracksOn(const DiskModel& model) const;

  /// Whether its entries hold TTRs, so that its blocks must stay as they are.
  [[nodiscard]] bool hasPointers() const;
  /// The block that is its note list, and the number of items.
  [[nodiscard]] std::optional<DirectoryEntry::Pointer> noteList() const;
  /// Whether both have the same blocks, note lists aside.
  [[nodiscard]] bool sameBlocksAs(const MemberImage& other) const;

  /// Its entries for a copy that starts at `start`. Throws Fault::Corrupt for a TTR that names no block of it.
  [[nodiscard]] std::vector<DirectoryEntry> relocatedEntries(Ttr start, const Relocation& relocation) const;
  /// The note list `block` for that copy.
  [[nodiscard]] Bytes relocatedNoteList(ByteView block, Recfm recfm, const Relocation& relocation) const;

  /// Writes the blocks as a new member and returns its entries, relocated but not stowed.
  std::vector<DirectoryEntry> write(Bpam& library) const;
  /// The same where `library` is open under another record format than `recfm`, the member's own.
  std::vector<DirectoryEntry> write(Bpam& library, Recfm recfm) const;

  std::vector<DirectoryEntry> entries;

 private:
  std::shared_ptr<Spool> spool_;
  std::uint64_t begin_;
  std::uint64_t end_;
  std::size_t longestBlock_ = 0;
};

/// Reads the members that `entries` name, in the order in which they lie, into one spool. Throws Fault::Corrupt if they
/// overlap by more than an OverlapLimit bears.
std::vector<MemberImage> readMembers(Bpam& library, std::span<const DirectoryEntry> entries);

}  // namespace os360
