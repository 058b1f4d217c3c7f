#pragma once

#include "fs/views/translate.h"

namespace os360 {

struct TextOptions {
  std::string codePage = "037";
  std::string charset;   ///< Of saved lines that are not UTF-8; empty to refuse them.
  std::size_t tabs = 0;  ///< The distance between tab stops; 0 stores tabs as tabs.
  bool hidesNumbers = false;
  bool mounted = true;  ///< If not, the remedies in messages are mkvol's.

  /// How the user writes one of these options.
  [[nodiscard]] std::string spelled(const std::string& option) const {
    return mounted ? "-o " + option + "=" : "--" + option;
  }
  /// The end of a remedy, which offers the view that does not translate.
  [[nodiscard]] std::string_view orUntranslated() const {
    return mounted ? ", or copy it untranslated through .binary/" : "";
  }
};

/// The text view's translation, both ways. Immutable.
class TextCodec {
 public:
  /// Throws Fault::Invalid for an unknown code page or charset.
  explicit TextCodec(const TextOptions& options);

  [[nodiscard]] const TextOptions& options() const { return options_; }
  /// As LineRenderer.
  std::size_t render(ByteView records, std::size_t count, bool trim, std::uint8_t* out) const {
    return render_(table_, records.data(), count, records.size() / count, trim, out);
  }
  /// Replaces `record` by the EBCDIC of a line without its end. Throws Fault::Unencodable, naming the column.
  void encodeLine(ByteView line, Bytes& record) const;

 private:
  void encodeSlowly(ByteView line, Bytes& record) const;
  [[nodiscard]] std::u32string decode(ByteView line) const;

  TextOptions options_;
  CodePage page_;
  TextTable table_;
  LineRenderer render_;
  std::array<std::uint16_t, 256> fromAscii_{};  ///< Above 255 where a byte needs the slow way.
};

}  // namespace os360
