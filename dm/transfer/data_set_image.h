#pragma once

#include "dm/base/date.h"
#include "dm/library/member_image.h"
#include "dm/transfer/record_spool.h"

namespace os360 {

/// A sequential or partitioned data set on its way between volumes. Copies share the data, which lies in spools.
struct DataSetImage {
  std::string dsname;  ///< May be empty.
  Dsorg dsorg = Dsorg::Sequential;
  Format format;
  Date created;
  bool message = false;  ///< It is the note that came with an XMIT file.

  RecordSpool records;                  ///< Of a sequential data set.
  std::vector<MemberImage> members;     ///< Of a library, in the order in which they lay.
  std::vector<DirectoryEntry> missing;  ///< Entries whose blocks were not there.

  [[nodiscard]] bool partitioned() const { return dsorg == Dsorg::Partitioned; }
  /// Of all members, in order of name.
  [[nodiscard]] std::vector<DirectoryEntry> entries() const;
  [[nodiscard]] std::size_t longestBlock() const;
  /// Throws Fault::Corrupt if members are missing.
  void requireComplete() const;
};

/// Passes on the records of a member of a library with that format.
void forEachRecord(const MemberImage& member, const Format& format, const PutRecord& visit);

/// The records of a member without keys or pointers, in the blocks of another format.
MemberImage reblocked(const MemberImage& member, const Format& from, const Format& to,
                      const std::shared_ptr<Spool>& spool);

/// Gives blocks the addresses that they would have on a disk, from its first track.
class TrackLayout {
 public:
  explicit TrackLayout(const DiskModel& model) : model_(&model), usage_(model) {}

  Ttr place(std::size_t keyLength, std::size_t dataLength);
  [[nodiscard]] std::uint32_t tracks() const { return last_.track + 1; }

 private:
  const DiskModel* model_;
  TrackUsage usage_;
  Ttr last_;
};

}  // namespace os360
