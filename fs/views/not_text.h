#pragma once

#include "fs/views/text_codec.h"

namespace os360 {

/// "UTF-16LE" or "UTF-16BE" if a file starts as such text does when it has no byte-order mark; otherwise empty.
std::string_view unmarkedUtf16(ByteView start);

/// Throws, saying what it is, if a file starts as something that is often taken for text and cannot be saved as such.
void refuseWhatIsNotText(ByteView start, const TextOptions& options);

/// The reason for refusing a load module that has come without its blocks or its directory entry.
inline constexpr std::string_view kBareLoadModule =
    "it is a load module, and its bytes alone do not make one; copy it to a library of format U with cp within one "
    "mount, with cp -a, mv, rsync -X or tar --xattrs from another, or bring its library in through .xmit/";

}  // namespace os360
