#pragma once

#include <ctime>

#include "dm/library/member_image.h"
#include "fs/views/record_parser.h"
#include "fs/views/record_source.h"

namespace os360 {

/// What a file was copied from within the mount, so that it can arrive as the system's own copy would.
struct Origin {
  Format format;
  /// Of a member: its blocks, its own entry first and then the other names that share them.
  std::optional<MemberImage> member;
  std::vector<std::uint32_t> lengths;  ///< Of its records, if its view does not show them.
};

/// The new content of one file, to be stored whole or not at all.
struct Save {
  const Spool& bytes;
  View view;
  const TextCodec& codec;
  UserId user;
  std::time_t when;
  DcbAttributes attributes;              ///< Set as extended attributes before it was closed.
  const Origin* origin = nullptr;        ///< If `bytes` are an unchanged copy of another file.
  bool keepsOldBytes = false;            ///< It only adds to the old content.
  std::optional<RecordProfile> checked;  ///< If the bytes have been parsed already.

  /// The format that checks a new data set's bytes before they are all there: the most that any could hold.
  static Format widestFormat(View view);
  /// A format for a new sequential data set: from the attributes, the origin or the bytes, in that order.
  [[nodiscard]] Format chooseFormat(std::uint32_t preferredBlock, std::uint32_t largestBlock) const;

  [[nodiscard]] RecordProfile profile(const Format& format) const;
  /// Tracks that are about enough.
  [[nodiscard]] std::uint32_t tracksNeeded(const Format& format, const DiskModel& model) const;
  /// Passes each record to `sink`. `lengths` is from keptLengths().
  void forEachRecord(const Format& format, const RecordParser::Sink& sink,
                     std::vector<std::uint32_t> lengths = {}) const;
  /// The binary view does not show where V and U records end. Returns the old lengths, from `open`, if they still
  /// apply, and throws if V records would lose theirs.
  [[nodiscard]] std::vector<std::uint32_t> keptLengths(const Format& format, const RecordOpener& open) const;

 private:
  RecordProfile parse(RecordParser parser) const;
};

/// `wanted`, with a block size that the device can take and that suits it if none is given.
Format fitToDevice(Format wanted, std::uint32_t preferredBlock, std::uint32_t largestBlock);

}  // namespace os360
