#include "fs/views/view.h"

#include "fs/views/save.h"

namespace os360 {

namespace {

constexpr std::uint32_t kLeastVariableLrecl = 255;

}  // namespace

RecordProfile parseWhole(RecordParser& parser, Content& bytes) {
  bytes.forEachPiece([&parser](ByteView piece) { parser.feed(piece); });
  parser.finish();
  return parser.profile();
}

DataSetImage View::unpack(Content& /*bytes*/) const { fail(Fault::Unsupported, "it does not hold a whole data set"); }

std::unique_ptr<RecordParser> View::parser(const std::optional<Format>& /*format*/, const PutRecord& /*put*/) const {
  return nullptr;
}

RecordProfile View::profileOf(const Save& save, const std::optional<Format>& format) const {
  if (save.profile) return *save.profile;
  const auto measuring = parser(format, {});
  if (!measuring) fail(Fault::Unsupported, "this view holds only whole data sets");
  return save.profile.emplace(parseWhole(*measuring, *save.bytes));
}

ParsedRecords View::parse(const Save& save, const Format& format, const RecordOpener& /*old*/) const {
  return {profileOf(save, format),
          [this, bytes = save.bytes, format](const PutRecord& put) { parseWhole(*parser(format, put), *bytes); }};
}

bool View::areCards(const RecordProfile& found) const {
  return found.longest <= kCards.lrecl && found.bytes == found.records * kCards.lrecl;
}

// It is VB where a block can hold the longest record, and otherwise VBS.
Format View::guessFormat(const Save& save, std::uint32_t largestBlock) const {
  const std::optional<Recfm>& asked = save.attributes.recfm;
  if (asked && asked->undefined()) return {kRecfmU};
  const RecordProfile found = profileOf(save, std::nullopt);
  if (areCards(found) && !(asked && asked->variable())) return kCards;
  const auto lrecl = narrow<std::uint32_t>(
      std::clamp<std::size_t>(found.longest + kDescriptorSize, kLeastVariableLrecl, kUnlimitedLrecl));
  if (lrecl + kDescriptorSize <= std::min(largestBlock, kLargestBlock)) return {kRecfmVB, lrecl};
  return {kRecfmVBS, lrecl > kLargestBlock - kDescriptorSize ? kUnlimitedLrecl : lrecl};
}

}  // namespace os360
