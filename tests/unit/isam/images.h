#pragma once

#include "support/support.h"

namespace os360 {

/// A line for each record, record 0 included, that differs between two data sets with the same extents. `excuse` may
/// first change the data of a record of `theirs`.
std::vector<std::string> trackDifferences(DiskVolume& ours, DiskVolume& theirs, const std::string& dsname,
                                          const std::function<void(DiskRecord&)>& excuse = {});

inline const std::vector<std::string> kNone;

std::string joined(const std::vector<std::string>& lines);
std::string hex(ByteView bytes);
inline Bytes ebcdic(const std::string& text) { return ebcdicField(text, text.size()); }
/// From "RECFM=FB LRECL=80" and so on.
DcbAttributes attributesOf(const std::string& words);

}  // namespace os360
