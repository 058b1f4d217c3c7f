#pragma once

#include "dm/open/dcb.h"

namespace os360 {

// More space for output that has filled its extents. It is only reserved; the caller stores the label.

/// Adds to `label` what the DD or the secondary quantity allows. With Dd::growBy, a data set that cannot be extended
/// is moved whole instead, with its first `tracksInUse` tracks. Returns false if it has gained nothing.
bool extendOutput(OpenDcb& dcb, DiskVolume& volume, DataSetLabel& label, std::uint32_t tracksInUse);

/// Adds the track behind the last extent, if that is free.
bool takeTrackBehind(OpenDcb& dcb, DiskVolume& volume, DataSetLabel& label);

/// Whether the label or the DD gives a secondary quantity.
bool hasSecondary(const OpenDcb& dcb, const DataSetLabel& label);

/// Throws Fault::NoSpace, with the reason and the completion code for which extendOutput() returned false.
[[noreturn]] void failForSpace(const OpenDcb& dcb, DiskVolume& volume, const DataSetLabel& label);

}  // namespace os360
