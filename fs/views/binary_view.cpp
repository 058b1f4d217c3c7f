// The records end to end, untranslated. Where they end must be known from elsewhere.

#include "fs/views/save.h"
#include "fs/views/views.h"

namespace os360 {

namespace {

/// Cuts its first records at given lengths, and the rest at the longest that the format holds.
class BinaryParser final : public RecordParser {
 public:
  BinaryParser(const Format& format, PutRecord put, std::span<const std::uint32_t> lengths = {})
      : RecordParser(format, std::move(put)), lengths_(lengths) {}

  void feed(ByteView bytes) override {
    while (!bytes.empty()) {
      const std::size_t lacking = nextLength() - partial_.size();
      if (lacking > bytes.size()) return append(partial_, bytes);
      if (partial_.empty()) {
        emit(bytes.first(lacking));
      } else {
        append(partial_, bytes.first(lacking));
        emit(std::exchange(partial_, {}));
      }
      bytes = bytes.subspan(lacking);
    }
  }

  void finish() override {
    if (!partial_.empty() && format_.recfm.fixed())
      fail(Fault::Invalid,
           "record {}: the bytes left over number {}, and {} needs {}; pad the file to a multiple of that, or use a "
           "data set of format U",
           profile_.records + 1, partial_.size(), format_.text(), limit_);
    if (!partial_.empty()) emit(std::exchange(partial_, {}));
    while (nextLength() == 0) emit({});
  }

 private:
  [[nodiscard]] std::size_t nextLength() const {
    return profile_.records < lengths_.size() ? lengths_[profile_.records] : limit_;
  }

  std::span<const std::uint32_t> lengths_;
};

/// The lengths of the copied file's records, which the new format must be able to keep.
RecordLengths lengthsOfCopy(const Origin& origin, const Format& format) {
  const bool mustKeep = origin.format.recfm.variable();
  if (format.recfm.fixed() && !mustKeep) return {};
  for (const std::uint32_t length : *origin.lengths) {
    if ((format.recfm.fixed() && length != format.lrecl) || (format.recfm.undefined() && length == 0))
      fail(Fault::Invalid, "it has a record of {} bytes, which {} cannot keep as it is; copy it to a data set of {}",
           length, format.text(), origin.format.text());
  }
  return *origin.lengths;
}

/// Where the saved records end, as far as that is known. Throws if V records would have to be guessed.
RecordLengths knownLengths(const Save& save, const Format& format, const RecordOpener& old) {
  if (save.origin && save.origin->lengths) return lengthsOfCopy(*save.origin, format);
  if (format.recfm.fixed()) return {};
  if (format.recfm.undefined() && save.carried.hasBlocksOf(save.bytes->size())) {
    RecordLengths blocks = save.carried.blocks.value_or(RecordLengths());
    if (std::ranges::max(blocks) > format.longestRecord())
      fail(Fault::Invalid,
           "it has a block of {} bytes, and here a block holds {}; copy it to a data set with a larger BLKSIZE",
           std::ranges::max(blocks), format.longestRecord());
    return blocks;
  }
  RecordLengths lengths = old && save.bytes->size() > 0 ? lengthsOf(*old()) : RecordLengths();
  const std::uint64_t total = totalOf(lengths);
  if (total == save.bytes->size()) return lengths;
  if (format.recfm.variable())
    fail(
        Fault::Invalid,
        "its {} bytes can be changed through .binary/, but at another length nothing says where records end; use .rdw/",
        total);
  return save.onlyAdds ? lengths : RecordLengths();
}

class BinaryView final : public View {
 public:
  explicit BinaryView(Renderer& renderer) : renderer_(renderer) {}

  [[nodiscard]] std::shared_ptr<Content> render(const Viewable& thing) const override {
    return renderer_.render(thing.records(), thing.pass,
                            [](const Format&, ByteView run, std::size_t, MutableBytes out) {
                              putBytes(out, 0, run);
                              return run.size();
                            });
  }

  [[nodiscard]] bool hidesRecordEnds(const Format& /*format*/) const override { return true; }

  [[nodiscard]] std::unique_ptr<RecordParser> parser(const std::optional<Format>& format,
                                                     const PutRecord& put) const override {
    if (!format || !format->recfm.fixed() || !put) return nullptr;
    return std::make_unique<BinaryParser>(*format, put);
  }

  [[nodiscard]] ParsedRecords parse(const Save& save, const Format& format, const RecordOpener& old) const override {
    RecordLengths lengths = knownLengths(save, format, old);
    const std::uint64_t size = save.bytes->size();
    const std::uint64_t records = divideUp(size, std::max<std::size_t>(format.longestRecord(), 1));
    return {{std::max<std::uint64_t>(records, lengths.size()), size},
            [bytes = save.bytes, format, lengths = std::move(lengths)](const PutRecord& put) {
              BinaryParser parser(format, put, lengths);
              parseWhole(parser, *bytes);
            }};
  }

  [[nodiscard]] Format guessFormat(const Save& save, std::uint32_t /*largestBlock*/) const override {
    return save.bytes->size() % kCards.lrecl == 0 ? kCards : Format{kRecfmU};
  }

 private:
  Renderer& renderer_;
};

}  // namespace

std::unique_ptr<View> makeBinaryView(ViewContext& context) { return std::make_unique<BinaryView>(context.renderer); }

}  // namespace os360
