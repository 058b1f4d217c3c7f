#pragma once

#include <span>

#include "volumes/image/cckd_file.h"

namespace os360 {

// Hercules records nothing in a shadow file about its base, so whether they belong together is judged from the mark
// that we leave in those that we start, and otherwise from their headers, labels and VTOCs.

struct Kinship {
  enum class Verdict {
    Foreign,   ///< It was made over other files, or over these as they once were.
    Doubtful,  ///< It may have been.
    Unknown,   ///< Nothing speaks for or against it.
    Own
  };
  Verdict verdict = Verdict::Unknown;
  std::string why;  ///< For the first two.
};

/// Whether the last file of `chain` belongs on those before it. `mayInherit` allows for Hercules having started it,
/// which copies the header, and so the mark, of the file below.
Kinship judgeShadow(std::span<const CckdFile> chain, bool mayInherit = true);

/// Records in a new shadow file what it lies on.
void markShadow(File& shadow, std::span<const CckdFile> below);

}  // namespace os360
