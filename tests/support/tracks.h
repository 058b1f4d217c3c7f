#pragma once

#include "dm/system/volume.h"

namespace os360::test {

/// The data lengths on a data set's tracks, up to the one behind its last block: "7x800 / 80 EOF / EOF".
inline std::string layoutOf(DiskVolume& volume, const std::string& dsname) {
  const DataSetLabel label = volume.vtoc().obtain(dsname);
  const TrackIo io = volume.access(label, Deb::Rights::Input, "TEST");
  std::string text;
  for (std::uint32_t track = 0; track < std::min(io.deb().tracks(), label.lastBlock.track + 2); ++track) {
    if (track > 0) text += " /";
    const std::vector<Count> counts = io.readCounts(track);
    for (std::size_t first = 0, end = 0; first < counts.size(); first = end) {
      const std::uint16_t length = counts[first].dataLength;
      while (end < counts.size() && counts[end].dataLength == length) ++end;
      text += " " + (end - first > 1 ? std::to_string(end - first) + "x" : "");
      text += length > 0 ? std::to_string(length) : "EOF";
    }
  }
  return text.empty() ? text : text.substr(1);
}

}  // namespace os360::test
