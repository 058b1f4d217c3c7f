#pragma once

#include "fs/views/dos_padding.h"
#include "fs/views/record_parser.h"
#include "fs/views/text_codec.h"

namespace os360 {

/// Makes a record of each line of text, in UTF-8 or in UTF-16 with a byte-order mark.
class TextParser final : public RecordParser {
 public:
  /// `codec` must outlive it.
  TextParser(const Format& format, const TextCodec& codec, PutRecord put)
      : RecordParser(format, std::move(put)), codec_(&codec) {}

  void feed(ByteView bytes) override { feedText(bytes, false); }
  void finish() override;
  [[nodiscard]] bool betweenRecords() const override {
    return partial_.empty() && undecoded_.empty() && !padding_.holdsAny();
  }

 private:
  enum class Encoding { Unknown, Utf8, Utf16Little, Utf16Big };

  void feedText(ByteView bytes, bool last);
  Bytes fromUtf16(ByteView bytes);
  void feedLines(ByteView bytes);
  void line(ByteView text);
  [[noreturn]] void refuseLongLine(ByteView record) const;

  const TextCodec* codec_;
  Encoding encoding_ = Encoding::Unknown;
  Bytes undecoded_;
  DosPadding padding_;
  bool afterCrLf_ = false;  ///< The last line ended so.
  Bytes record_;
};

}  // namespace os360
