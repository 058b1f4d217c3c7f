#pragma once

#include <ctime>
#include <optional>

#include "volumes/base/bytes.h"

namespace os360 {

/// The 13 characters in which a disk or tape label names the system that made the data set. No label has a field for
/// the time of the last change, so we keep that here: OS360FS, or in another system's label CHANGED, and six digits.
struct SystemCode {
  static constexpr std::size_t kLength = 13;

  bool madeByUs = true;
  std::optional<std::time_t> changed;

  static SystemCode decode(ByteView field);
  /// A time before 1970 or after 2099 becomes the nearest that fits.
  [[nodiscard]] Bytes encode() const;
};

}  // namespace os360
