#include "dm/transfer/data_set_image.h"

#include "dm/base/blocking.h"
#include "volumes/base/error.h"

namespace os360 {

std::vector<DirectoryEntry> DataSetImage::entries() const {
  std::vector<DirectoryEntry> all;
  for (const MemberImage& member : members) all.insert(all.end(), member.entries.begin(), member.entries.end());
  std::sort(all.begin(), all.end(), [](const DirectoryEntry& a, const DirectoryEntry& b) { return a.name < b.name; });
  return all;
}

std::size_t DataSetImage::longestBlock() const {
  std::size_t longest = 0;
  for (const MemberImage& member : members) longest = std::max(longest, member.longestBlock());
  return longest;
}

void DataSetImage::requireComplete() const {
  if (!missing.empty())
    fail(Fault::Corrupt, "the unloaded library lacks the data of {} of its members, the first being {}", missing.size(),
         missing.front().name.text());
}

void forEachRecord(const MemberImage& member, const Format& format, const PutRecord& visit) {
  Deblocker deblocker(format.completed(kLargestBlock));
  member.forEachBlock([&](Ttr /*address*/, ByteView block) {
    deblocker.start(block.subspan(format.keylen));
    while (const auto record = deblocker.next()) visit(*record);
  });
  deblocker.requireWhole();
}

MemberImage reblocked(const MemberImage& member, const Format& from, const Format& to,
                      const std::shared_ptr<Spool>& spool) {
  MemberImage copy(spool);
  copy.entries = member.entries;
  Bytes area(to.blksize);
  Blocker blocker(to, area, [&](std::size_t length) {
    copy.addBlock({}, slice(area, 0, length));
    return MutableBytes(area);
  });
  forEachRecord(member, from, [&blocker](ByteView record) { blocker.put(record); });
  blocker.flush();
  return copy;
}

Ttr TrackLayout::place(std::size_t keyLength, std::size_t dataLength) {
  if (last_.record > 0 && (last_.record == 0xFF || !usage_.fits(keyLength, dataLength))) {
    last_ = {last_.track + 1, 0};
    usage_ = TrackUsage(*model_);
  }
  usage_.add(keyLength, dataLength);
  ++last_.record;
  return last_;
}

}  // namespace os360
