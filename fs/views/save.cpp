#include "fs/views/save.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

bool isKeyedOrDirect(const DcbAttributes& attributes) {
  return attributes.dsorg == Dsorg::Direct || attributes.dsorg == Dsorg::IndexedSequential || attributes.keylen > 0;
}

}  // namespace

Format Save::chooseFormat(std::uint32_t preferredBlock, std::uint32_t largestBlock) const {
  Format format =
      origin ? fitToDevice(origin->format, preferredBlock, largestBlock) : view->guessFormat(*this, largestBlock);
  if (attributes.recfm || attributes.lrecl) format.blksize = 0;
  DcbAttributes merged = attributes;
  merged.merge(DcbAttributes::of(format));
  format = merged.format();
  if (format.recfm.undefined() && !attributes.lrecl) format.lrecl = 0;
  return fitToDevice(format, preferredBlock, largestBlock);
}

void Save::requireUserLabels(std::string_view kept) const {
  if (!origin && !carried.userLabels.empty() && carried.userLabels != kept)
    fail(Fault::NotPermitted,
         "it would lose its user labels; copy it without its attributes, or move it within one mount");
}

void Save::requireOnlyRecords(std::string_view userLabelsKept) const {
  if (!origin && isKeyedOrDirect(cameAs))
    fail(Fault::NotPermitted,
         "it would lose its keys, or its indexed or direct organisation; copy it into a data set from dsutil alloc, "
         "or without its attributes, or move it within one mount");
  requireUserLabels(userLabelsKept);
}

void Save::requireSameRecords(const Format& format, const ParsedRecords& parsed) const {
  const Recfm from = cameAs.recfm.value_or(Recfm());
  if (!from.isSet() || origin || bytes->size() == 0) return;
  if (from.undefined() != format.recfm.undefined() ||
      (from.variable() && format.recfm.fixed() && parsed.profile.hasTrailingBlanks))
    fail(Fault::NotPermitted,
         "its records are of format {}, and would not be the same in {}; copy it without its attributes if that is "
         "meant",
         from.text(), format.text());
}

void Save::requireSameBlocks(const Format& format) const {
  if (origin || !isKeyedOrDirect(cameAs)) return;
  const Format from = cameAs.format();
  if (from.keylen != format.keylen || from.recfm.fixed() != format.recfm.fixed() ||
      from.recfm.variable() != format.recfm.variable() || (from.recfm.fixed() && from.blksize != format.blksize))
    fail(Fault::NotPermitted,
         "it has RECFM={} BLKSIZE={} KEYLEN={}, and its blocks would not be the same there; allocate a data set with "
         "those, or copy it without its attributes",
         from.recfm.text(), from.blksize, from.keylen);
}

void requireWithinSaveLimit(std::uint64_t size) {
  if (size > std::uint64_t{8} << 30U) fail(Fault::TooLarge, "a save can have at most 8 GiB");
}

RecordLengths lengthsOf(RecordSource& records) {
  RecordLengths lengths;
  forEachRecord(records, [&lengths](ByteView record) { lengths.push_back(narrow<std::uint32_t>(record.size())); });
  return lengths;
}

std::uint32_t tracksNeeded(const RecordProfile& records, const Format& format, const DiskModel& model) {
  const std::uint64_t stored = format.recfm.fixed()
                                   ? records.records * format.lrecl
                                   : records.bytes + (format.recfm.variable() ? records.records * kDescriptorSize : 0);
  const bool blocked = format.recfm.blocked() || format.recfm.spanned();
  const std::uint64_t block = std::clamp<std::uint64_t>(
      blocked ? format.blksize : stored / std::max<std::uint64_t>(records.records, 1), 1, model.largestRecord);
  return narrow<std::uint32_t>(
      std::min<std::uint64_t>(divideUp(stored, block) / model.recordsPerTrack(0, block) + 1, Ttr::kHighestTrack + 1));
}

Format fitToDevice(Format wanted, std::uint32_t preferredBlock, std::uint32_t largestBlock) {
  if (wanted.blksize > largestBlock) wanted.blksize = 0;
  wanted.recfm.bits &= 0xDFU;  // Track overflow is not written.
  return wanted.completed(preferredBlock);
}

}  // namespace os360
