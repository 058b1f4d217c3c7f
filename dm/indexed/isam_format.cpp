#include "dm/indexed/isam_format.h"

#include <cstring>

#include "dm/base/blocking.h"
#include "dm/base/names.h"
#include "dm/indexed/index_entry.h"
#include "volumes/base/error.h"

namespace os360 {

int compareKeys(ByteView a, ByteView b) {
  const std::size_t length = std::min(a.size(), b.size());
  return length == 0 ? 0 : std::memcmp(a.data(), b.data(), length);
}

std::string keyText(ByteView key) { return decodeName(key, NameKind::Key); }

void IsamFormat::storeIn(DataSetLabel& label) const {
  label.format = static_cast<const Format&>(*this);
  label.rkp = rkp;
  label.optcd = optcd;
}

std::uint32_t IsamFormat::preferredBlock(const DiskModel& model, std::size_t keyLength) {
  std::uint32_t size = model.largestRecord / 4U;
  while (size > 64 && model.recordsPerTrack(keyLength, size) < 4) size -= 8;
  return size;
}

std::string_view IsamFormat::brokenRule() const {
  if (recfm.undefined() || recfm.spanned() || recfm.trackOverflow()) return "RECFM must be F, FB, V or VB";
  if (keylen == 0) return "KEYLEN must be from 1 to 255";
  if (lrecl == 0 || blksize == 0) return "LRECL and BLKSIZE must be given";
  if (recfm.fixed() && (blksize % lrecl != 0 || (!recfm.blocked() && blksize != lrecl)))
    return "BLKSIZE must be a multiple of LRECL, and equal to it for unblocked records";
  if (recfm.variable() && rkp < kDescriptorSize) return "RKP must be at least 4, as it counts the descriptor word";
  if (recfm.variable() && lrecl + kDescriptorSize > blksize) return "BLKSIZE must be at least LRECL + 4";
  return !keyApart() && std::uint32_t{rkp} + keylen > lrecl ? "the key must lie inside the record" : "";
}

Format IsamFormat::logical() const {
  const auto apart = narrow<std::uint32_t>(flagOffset());
  return {recfm, lrecl + apart, blksize + apart};
}

std::size_t IsamFormat::longestOverflow() const {
  return IndexPointer::kSize + lrecl + (recfm.variable() ? kDescriptorSize : 0);
}

void IsamFormat::requireStorable(ByteView record) const {
  const std::size_t longest = logical().longestRecord();
  const std::size_t shortest = recfm.fixed() ? longest : keyOffset() + keylen;
  if (record.size() > longest)
    abend("002", Fault::Invalid, "a record of {} bytes is longer than the {} that {} allows", record.size(), longest,
          text());
  if (record.size() < shortest)
    abend("002", Fault::Invalid, "a record of {} bytes is too short; it needs {} to {}", record.size(), shortest,
          recfm.fixed() ? "fill LRECL" : "hold its key");
  if (allBytesAre(keyOf(record), 0xFF)) fail(Fault::Invalid, "a key of all X'FF' is reserved for the ends of indexes");
}

void IsamFormat::requireDeletable() const {
  if (flagOverlapsKey())
    fail(Fault::NotPermitted,
         "the key starts in the byte that would flag the record deleted; write .all without the record instead");
  if (!has(kDeleteOption))
    fail(Fault::NotPermitted,
         "the data set was made without the delete option (OPTCD=L); write .all without the record instead");
}

Bytes IsamFormat::startBlock(ByteView record) const {
  if (recfm.fixed()) return toBytes(storedPart(record));
  Bytes block = toBytes(descriptorWord(record.size() + 2 * kDescriptorSize));
  append(block, descriptorWord(record.size() + kDescriptorSize));
  append(block, record);
  return block;
}

bool IsamFormat::extendBlock(Bytes& block, ByteView record) const {
  const std::size_t descriptor = recfm.variable() ? kDescriptorSize : 0;
  if (!recfm.blocked() || block.size() + descriptor + record.size() > blksize) return false;
  if (recfm.variable()) append(block, descriptorWord(record.size() + descriptor));
  append(block, record);
  if (recfm.variable()) put16(block, 0, block.size());
  return true;
}

// Not the Deblocker: the spare bytes of a block descriptor hold leftover storage here.
std::vector<ByteView> IsamFormat::split(ByteView block) const {
  std::vector<ByteView> records;
  if (recfm.fixed()) {
    if (block.size() % lrecl != 0)
      fail(Fault::Corrupt, "a block of {} bytes does not hold records of {}", block.size(), lrecl);
    records.reserve(block.size() / lrecl);
    for (std::size_t at = 0; at < block.size(); at += lrecl) records.push_back(block.subspan(at, lrecl));
    while (recfm.blocked() && !records.empty() && allBytesAre(keyOf(records.back()), 0xFF)) records.pop_back();
    return records;
  }
  block = slice(block, 0, get16(block, 0));
  for (std::size_t at = kDescriptorSize; at < block.size();) {
    const std::size_t length = get16(block, at);
    if (length < std::size_t{rkp} + keylen || length > lrecl)
      fail(Fault::Corrupt, "a record descriptor gives the impossible length {}", length);
    records.push_back(slice(block, at + kDescriptorSize, length - kDescriptorSize));
    at += length;
  }
  return records;
}

Bytes IsamFormat::recordOf(ByteView key, ByteView stored) const {
  if (!keyApart()) return toBytes(stored);
  Bytes record = toBytes(key);
  append(record, stored);
  return record;
}

std::vector<Bytes> IsamFormat::unblock(ByteView key, ByteView block) const {
  std::vector<Bytes> records;
  for (const ByteView stored : split(block)) records.push_back(recordOf(key, stored));
  if (records.empty()) fail(Fault::Corrupt, "a block holds no record");
  return records;
}

std::optional<ByteView> IsamFormat::findIn(ByteView block, ByteView key) const {
  if (keyApart()) return slice(block, 0, lrecl);
  const std::vector<ByteView> records = split(block);
  const auto found = std::partition_point(records.begin(), records.end(),
                                          [&](ByteView record) { return compareKeys(keyOf(record), key) < 0; });
  if (found == records.end() || !sameBytes(keyOf(*found), key)) return std::nullopt;
  return *found;
}

IsamFormat completedFormat(const DcbAttributes& given, const DiskModel& model) {
  constexpr std::uint32_t kCardLength = 80;
  Format format = given.format();
  if (!format.recfm.isSet()) format.recfm = kRecfmFB;
  if (format.recfm.fixed() && format.lrecl == 0 && format.blksize == 0) format.lrecl = kCardLength;
  const auto firstKeyByte = narrow<std::uint16_t>(format.recfm.variable() ? kDescriptorSize : 0);
  return {format.completed(IsamFormat::preferredBlock(model, format.keylen)), given.rkp.value_or(firstKeyByte),
          given.optcd.value_or(0)};
}

}  // namespace os360
