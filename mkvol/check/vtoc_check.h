#pragma once

#include "dm/vtoc/vtoc_contents.h"
#include "mkvol/check/report.h"

namespace os360 {

/// Checks labels, chains, overlaps, the free-space labels and the counts in the Format 4.
void checkVtoc(const VtocContents& vtoc, Report& report);

/// "cylinder 3 head 7"
std::string trackText(std::uint32_t track, const Geometry& geometry);

}  // namespace os360
