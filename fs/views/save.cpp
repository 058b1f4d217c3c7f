#include "fs/views/save.h"

#include "volumes/base/error.h"

namespace os360 {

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

void Save::requireNoUserLabels() const {
  if (!origin && carried.hasUserLabels)
    fail(Fault::NotPermitted,
         "it would lose its user labels; copy it without its attributes, or move it within one mount");
}

void Save::requireOnlyRecords() const {
  if (isKeyedOrDirect())
    fail(Fault::NotPermitted,
         "it would lose its keys, or its indexed or direct organisation; copy it into a data set from dsutil alloc, "
         "or without its attributes, or move it within one mount");
  requireNoUserLabels();
}

void Save::requireSameRecords(const Format& format, const ParsedRecords& parsed) const {
  if (!cameAs || !cameAs->isSet() || origin) return;
  if (cameAs->undefined() != format.recfm.undefined() ||
      (cameAs->variable() && format.recfm.fixed() && parsed.profile.hasTrailingBlanks))
    fail(Fault::NotPermitted,
         "its records are of format {}, and would not be the same in {}; copy it without its attributes if that is "
         "meant",
         cameAs->text(), format.text());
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
