// Each record behind a word that gives its length.

#include "dm/base/blocking.h"
#include "fs/views/views.h"

namespace os360 {

namespace {

class RdwParser final : public RecordParser {
 public:
  RdwParser(const Format& format, PutRecord put) : RecordParser(format, std::move(put)) {}

  void feed(ByteView bytes) override {
    while (!bytes.empty()) {
      if (const std::size_t length = partial_.empty() ? lengthOf(bytes) : SIZE_MAX; length <= bytes.size()) {
        emit(bytes.subspan(kDescriptorSize, length - kDescriptorSize));
        bytes = bytes.subspan(length);
        continue;
      }
      const std::size_t taken = std::min(lengthOf(partial_) - partial_.size(), bytes.size());
      append(partial_, bytes.first(taken));
      bytes = bytes.subspan(taken);
      if (partial_.size() == lengthOf(partial_)) emit(ByteView(std::exchange(partial_, {})).subspan(kDescriptorSize));
    }
  }

  void finish() override {
    if (!partial_.empty()) refuse("the file ends before the record does; check its length word");
  }

 private:
  [[noreturn]] void refuse(std::string_view problem) const {
    fail(Fault::Invalid, "record {} at offset {}: {}", profile_.records + 1,
         profile_.bytes + kDescriptorSize * profile_.records, problem);
  }

  /// The bytes that the next record and its word take, as far as `start` tells.
  [[nodiscard]] std::size_t lengthOf(ByteView start) const {
    if (start.size() < kDescriptorSize) return kDescriptorSize;
    const std::size_t length = get16(start, 0);
    if (length < kDescriptorSize || get16(start, 2) != 0)
      refuse(
          fmt::format("its length word {:08X} is not a big-endian length that counts the word, and two zeros; a "
                      "file without such words goes through .binary/",
                      get32(start, 0)));
    const std::size_t data = length - kDescriptorSize;
    if (data > limit_ || (format_.recfm.fixed() && data != limit_) || (format_.recfm.undefined() && data == 0))
      refuse(fmt::format(
          "its length word {:08X} gives {} bytes, which a record of {} cannot have; use a data set of another format",
          get32(start, 0), data, format_.text()));
    return length;
  }
};

std::size_t renderWithWords(const Format& /*format*/, ByteView run, std::size_t count, MutableBytes out) {
  const std::size_t length = run.size() / count;
  const std::size_t step = kDescriptorSize + length;
  if (step > 0xFFFF)
    fail(Fault::TooLarge, "a record of {} bytes is too long for a length word; use another view", length);
  for (std::size_t i = 0; i < count; ++i) {
    putBytes(out, i * step, descriptorWord(step));
    putBytes(out, i * step + kDescriptorSize, run.subspan(i * length, length));
  }
  return count * step;
}

class RdwView final : public View {
 public:
  explicit RdwView(Renderer& renderer) : renderer_(renderer) {}

  [[nodiscard]] std::shared_ptr<Content> render(const Viewable& thing) const override {
    return renderer_.render(thing.records(), thing.pass, renderWithWords);
  }
  [[nodiscard]] std::unique_ptr<RecordParser> parser(const std::optional<Format>& format,
                                                     const PutRecord& put) const override {
    return std::make_unique<RdwParser>(format.value_or(kWidestFormat), put);
  }

 private:
  Renderer& renderer_;
};

}  // namespace

std::unique_ptr<View> makeRdwView(ViewContext& context) { return std::make_unique<RdwView>(context.renderer); }

}  // namespace os360
