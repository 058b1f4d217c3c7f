#pragma once

#include "dm/system/volume.h"
#include "fs/views/text_codec.h"

namespace os360 {

/// Copies a folder onto a volume as cp would through a mount: a file becomes a sequential data set and a subfolder
/// a library. Files that are not text go in untranslated. If the volume has a SYSCTLG, all are catalogued.
/// An XMIT file becomes what it holds. Returns the names of the data sets, in order.
std::vector<std::string> populate(DiskVolume& volume, const std::string& folder, const TextOptions& text);

}  // namespace os360
