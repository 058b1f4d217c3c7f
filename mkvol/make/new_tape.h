#pragma once

#include "dm/tape/tape_volume.h"
#include "fs/views/text_codec.h"

namespace os360 {

/// Whether mkvol takes this DEVTYPE for a tape.
bool isTapeDevice(const std::string& type);

/// Appends what populate() would put on a disk, in the same order, a library as an unload.
void populateTape(TapeVolume& tape, const std::string& folder, const TextOptions& text);

}  // namespace os360
