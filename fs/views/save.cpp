#include "fs/views/save.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::uint32_t kCard = 80;
constexpr std::uint32_t kLeastVariableLrecl = 255;

/// VB where a block can hold the longest record, and otherwise VBS.
Format variableFor(std::size_t longest, std::uint32_t largestBlock) {
  const auto lrecl = narrow<std::uint32_t>(
      std::min<std::size_t>(std::max<std::size_t>(longest + kDescriptorSize, kLeastVariableLrecl), kUnlimitedLrecl));
  if (lrecl + kDescriptorSize <= std::min(largestBlock, kLargestBlock)) return {kRecfmVB, lrecl};
  return {kRecfmVBS, lrecl > kLargestBlock - kDescriptorSize ? kUnlimitedLrecl : lrecl};
}

}  // namespace

Format fitToDevice(Format wanted, std::uint32_t preferredBlock, std::uint32_t largestBlock) {
  if (wanted.blksize > largestBlock) wanted.blksize = 0;
  wanted.recfm.bits &= 0xDFU;  // Track overflow is not written.
  return wanted.completed(preferredBlock);
}

Format Save::widestFormat(View view) {
  return view == View::Binary ? Format{kRecfmU, 0, kLargestBlock} : Format{kRecfmVBS, kUnlimitedLrecl, kLargestBlock};
}

Format Save::chooseFormat(std::uint32_t preferredBlock, std::uint32_t largestBlock) const {
  Format format{kRecfmFB, kCard};
  if (origin != nullptr) {
    format = fitToDevice(origin->format, preferredBlock, largestBlock);
  } else if (view == View::Binary) {
    if (bytes.size() % kCard != 0) format = {kRecfmU};
  } else if (!attributes.recfm || !attributes.recfm->undefined()) {
    const RecordProfile found = profile(widestFormat(view));
    const bool cards = view == View::Default ? found.longestTrimmed <= kCard
                                             : found.longest <= kCard && found.bytes == found.records * kCard;
    if (!cards || (attributes.recfm && attributes.recfm->variable())) format = variableFor(found.longest, largestBlock);
  }
  if (attributes.recfm || attributes.lrecl) format.blksize = 0;
  DcbAttributes merged = attributes;
  merged.merge(DcbAttributes::of(format));
  format = merged.format();
  if (format.recfm.undefined() && !attributes.lrecl) format.lrecl = 0;
  return fitToDevice(format, preferredBlock, largestBlock);
}

RecordProfile Save::parse(RecordParser parser) const {
  Bytes buffer(std::min<std::uint64_t>(bytes.size(), 256 * kKibibyte));
  for (std::uint64_t offset = 0; offset < bytes.size(); offset += buffer.size())
    parser.feed(ByteView(buffer).first(bytes.read(offset, buffer)));
  parser.finish();
  return parser.profile();
}

RecordProfile Save::profile(const Format& format) const {
  return checked ? *checked : parse({effectiveView(view, format), format, codec});
}

std::uint32_t Save::tracksNeeded(const Format& format, const DiskModel& model) const {
  std::uint64_t records = divideUp(bytes.size(), std::max<std::size_t>(format.longestRecord(), 1));
  std::uint64_t stored = bytes.size();
  if (effectiveView(view, format) != View::Binary) {
    const RecordProfile found = profile(format);
    records = found.records;
    stored = format.recfm.fixed() ? records * format.lrecl : found.bytes + records * kDescriptorSize;
  }
  const bool blocked = format.recfm.blocked() || format.recfm.spanned();
  const std::uint64_t block = std::clamp<std::uint64_t>(
      blocked ? format.blksize : stored / std::max<std::uint64_t>(records, 1), 1, model.largestRecord);
  return narrow<std::uint32_t>(
      std::min<std::uint64_t>(divideUp(stored, block) / model.recordsPerTrack(0, block) + 1, Ttr::kHighestTrack + 1));
}

void Save::forEachRecord(const Format& format, const RecordParser::Sink& sink,
                         std::vector<std::uint32_t> lengths) const {
  RecordParser parser(effectiveView(view, format), format, codec, sink);
  if (origin != nullptr && !format.recfm.fixed()) lengths = origin->lengths;
  parser.cutAt(std::move(lengths));
  parse(std::move(parser));
}

std::vector<std::uint32_t> Save::keptLengths(const Format& format, const RecordOpener& open) const {
  std::vector<std::uint32_t> lengths;
  if (effectiveView(view, format) != View::Binary || format.recfm.fixed() || bytes.size() == 0 || origin != nullptr)
    return lengths;
  std::uint64_t total = 0;
  os360::forEachRecord(*open(), [&](ByteView record) {
    lengths.push_back(narrow<std::uint32_t>(record.size()));
    total += record.size();
  });
  if (total == bytes.size() || keepsOldBytes) return lengths;
  if (format.recfm.variable() && total > 0)
    fail(
        Fault::Invalid,
        "its {} bytes can be changed through .binary/, but at another length nothing says where records end; use .rdw/",
        total);
  return {};
}

}  // namespace os360
