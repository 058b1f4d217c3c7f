#pragma once

#include <chrono>
#include <ctime>

#include "fs/views/carried.h"

namespace os360 {

/// The format that a data set gets when nothing speaks for another.
inline constexpr Format kCards{kRecfmFB, 80};

/// What a file was copied from within the mount, so that it can arrive as the system's own copy would.
struct Origin {
  Format format;
  /// Of a member: its blocks, its own entry first and then the other names that share them.
  std::optional<MemberImage> member;
  std::optional<RecordLengths> lengths;  ///< Of its records, if its view does not show them.
  std::shared_ptr<Content> verbatim;     ///< Its bytes with all that they leave out, if its view hides anything.

  [[nodiscard]] bool isLoadModule() const { return member && member->hasPointers(); }
};

/// The new content of one file, to be stored whole or not at all.
struct Save {
  /// The seconds by which saves in quick succession can put a member's time ahead of the clock.
  static constexpr std::time_t kMostAhead = 1800;

  std::shared_ptr<Content> bytes;  ///< They do not need a volume.
  const View* view = nullptr;
  std::time_t when = std::time(nullptr);
  DcbAttributes attributes;                      ///< Set as extended attributes before it was stored.
  std::shared_ptr<const Origin> origin;          ///< If `bytes` are an unchanged copy of another file.
  bool onlyAdds = false;                         ///< The bytes start with all of the old content.
  mutable std::optional<RecordProfile> profile;  ///< Once the bytes have been parsed.
  Carried carried;
  DcbAttributes cameAs;  ///< What attributes have told of its source, whether or not it can have that format.
  bool byRename = false;
  bool continuesLast = false;  ///< The last save of the file came through the same descriptor.
  RecordOpener inherited;      ///< The records of a removed file, where they stand in for the old ones.
  bool timeIsGiven = false;    ///< `when` was set on purpose, as by cp -p.
  /// When the file was created, which settles whether it inherits from a removed one. Nothing if it must not.
  std::optional<std::chrono::steady_clock::time_point> begun = std::chrono::steady_clock::now();

  [[nodiscard]] bool isLoadModule() const { return origin ? origin->isLoadModule() : carried.isLoadModule(); }
  /// Its time, which unless it is given is later than `last`: tools tell by the time whether a file has changed.
  [[nodiscard]] std::time_t timeAfter(std::time_t last) const { return timeIsGiven ? when : std::max(when, last + 1); }
  /// The same, unless `last` is so far ahead that it must be by the clock of another time zone.
  [[nodiscard]] std::time_t timeAfterRecent(std::time_t last) const {
    return last < when + kMostAhead ? timeAfter(last) : when;
  }

  /// Whether it says what format it is to have, rather than leaving that to be guessed from the bytes.
  [[nodiscard]] bool namesFormat() const { return origin || attributes.recfm || attributes.lrecl; }
  /// A format for a new sequential data set: from the attributes, the origin or the bytes, in that order.
  [[nodiscard]] Format chooseFormat(std::uint32_t preferredBlock, std::uint32_t largestBlock) const;
  /// mv from another mount removes its source, so these throw if attributes show that something would be lost. The
  /// first two take the digest of the user labels at the destination.
  void requireUserLabels(std::string_view kept) const;
  /// Its keys or its organisation, and as the one before.
  void requireOnlyRecords(std::string_view userLabelsKept = "") const;
  /// The ends of its blocks, or its trailing blanks.
  void requireSameRecords(const Format& format, const ParsedRecords& parsed) const;
  /// Its keys or the addresses of its blocks, in a direct data set.
  void requireSameBlocks(const Format& format) const;
  [[nodiscard]] ParsedRecords records(const Format& format, const RecordOpener& old = {}) const {
    return view->parse(*this, format, old);
  }
};

/// Throws Fault::TooLarge if no save may have so many bytes.
void requireWithinSaveLimit(std::uint64_t size);

RecordLengths lengthsOf(RecordSource& records);
/// Tracks that are about enough.
std::uint32_t tracksNeeded(const RecordProfile& records, const Format& format, const DiskModel& model);
/// `wanted`, with a block size that the device can take and that suits it if none is given.
Format fitToDevice(Format wanted, std::uint32_t preferredBlock, std::uint32_t largestBlock);

}  // namespace os360
