#pragma once

#include <functional>

#include "volumes/base/bytes.h"

namespace os360 {

/// Holds back what may be the padding with which DOS and CP/M end a text: an end-of-file mark, and after it nothing
/// but more marks, zeros and line ends.
class DosPadding {
 public:
  static constexpr std::uint8_t kEndOfFile = 0x1A;
  using Pass = std::function<void(ByteView)>;

  /// Passes on all that is known to be text.
  void feed(ByteView bytes, const Pass& pass);
  /// Drops the padding, unless it ends as only the text view would end it, with LF alone. Then it may be records of
  /// such bytes, and is passed on.
  void finish(bool linesEndWithCrLf, const Pass& pass);
  [[nodiscard]] bool holdsAny() const { return !held_.empty(); }

 private:
  Bytes held_;
};

}  // namespace os360
