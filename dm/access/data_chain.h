#pragma once

#include "dm/ios/ios.h"

namespace os360 {

/// Runs a channel program that was built for the contiguous area `block`, with `segments` standing for that area:
/// each CCW that names part of it becomes a data chain over the segments, which have one length. Afterwards `iob`
/// reads as if the program had run as built. Returns the bytes moved to or from the segments.
std::size_t runChained(Ios& ios, Iob& iob, ByteView block, std::span<Bytes> segments);

}  // namespace os360
