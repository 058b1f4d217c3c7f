#pragma once

#include <functional>

#include "fs/views/text_codec.h"
#include "fs/views/view.h"

namespace os360 {

/// What a file's records add up to.
struct RecordProfile {
  std::uint64_t records = 0;
  std::uint64_t bytes = 0;
  std::size_t longest = 0;
  std::size_t longestTrimmed = 0;  ///< Without trailing blanks.
};

/// Cuts a file's bytes, given in pieces of any size, into the records of a format. Whatever the format cannot hold
/// throws, naming the place and the remedy.
class RecordParser {
 public:
  using Sink = std::function<void(ByteView record)>;

  /// `view` is the effective one. `sink` may be empty, to check only. `codec` must outlive the parser.
  RecordParser(View view, const Format& format, const TextCodec& codec, Sink sink = {});

  /// Makes the binary view cut its first records at these lengths.
  void cutAt(std::vector<std::uint32_t> lengths) { lengths_ = std::move(lengths); }
  void feed(ByteView bytes);
  void finish();
  [[nodiscard]] const RecordProfile& profile() const { return profile_; }

 private:
  enum class Encoding { Unknown, Utf8, Utf16Little, Utf16Big };

  void feedText(ByteView bytes, bool last);
  Bytes fromUtf16(ByteView bytes);
  void feedLines(ByteView bytes);
  void line(ByteView text);
  /// The bytes that the next binary or RDW record takes, as far as `start` tells.
  [[nodiscard]] std::size_t nextLength(ByteView start) const;
  void feedRecords(ByteView bytes);
  void emit(ByteView record);

  View view_;
  Format format_;
  const TextCodec* codec_;
  Sink sink_;
  std::size_t limit_;
  std::vector<std::uint32_t> lengths_;
  Encoding encoding_ = Encoding::Unknown;
  Bytes undecoded_;
  Bytes partial_;
  Bytes record_;
  RecordProfile profile_;
};

}  // namespace os360
