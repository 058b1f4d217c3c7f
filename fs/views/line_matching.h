#pragma once

#include <optional>
#include <span>
#include <vector>

#include "volumes/base/bytes.h"

namespace os360 {

/// For each new line, the index of the old line that it is, unchanged or changed; nothing for one that was inserted.
/// The indexes ascend.
using LineOrigins = std::vector<std::optional<std::size_t>>;

/// It finds the most lines that stayed, except where a stretch between unique lines has thousands of differences.
LineOrigins matchLines(std::span<const ByteView> oldLines, std::span<const ByteView> newLines);

}  // namespace os360
