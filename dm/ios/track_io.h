#pragma once

#include "dm/ios/ios.h"

namespace os360 {

/// One count-key-data record of a data set.
struct DiskRecord {
  Ttr address;
  Bytes key;
  Bytes data;  ///< Empty in an end-of-file record.
};

/// The stock channel programs with which the system reads and writes its own structures: labels, directories,
/// catalogs and indexes. Each call is one EXCP and throws on failure. Thread-safe.
class TrackIo {
 public:
  enum class Match { Equal, EqualOrHigh };

  /// `macro` names the requests in the trace.
  TrackIo(Ios& ios, Deb deb, const char* macro) : ios_(&ios), deb_(std::move(deb)), macro_(macro) {}

  [[nodiscard]] const Deb& deb() const { return deb_; }

  /// Every record of a track but record 0.
  [[nodiscard]] std::vector<DiskRecord> readTrack(std::uint32_t track) const;
  /// The same, without keys and data.
  [[nodiscard]] std::vector<Count> readCounts(std::uint32_t track) const;
  /// A record whose lengths are known; any others are Fault::Corrupt. Record 0 may be named.
  [[nodiscard]] DiskRecord read(Ttr address, std::size_t keyLength, std::size_t dataLength) const;
  /// The first record from `from` on, through all extents, whose key matches; nothing at the end of the extents, or
  /// if the match is an end-of-file record. Its key is not read.
  [[nodiscard]] std::optional<DiskRecord> search(Ttr from, ByteView key, Match match, std::size_t dataLength) const;

  /// Rewrites records in place. An empty key is left as it is.
  void update(std::span<const DiskRecord> records) const;
  void update(const DiskRecord& record) const { update({&record, 1}); }
  /// Writes new records, each behind the one numbered before it, erasing the rest of their tracks.
  void format(std::span<const DiskRecord> records) const;
  /// Erases what follows a record on its track.
  void eraseAfter(Ttr address) const;

 private:
  [[nodiscard]] Bytes readMultiple(std::uint32_t track) const;
  void run(Iob& iob) const;

  Ios* ios_;
  Deb deb_;
  const char* macro_;
};

}  // namespace os360
