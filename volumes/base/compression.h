#pragma once

#include "volumes/base/bytes.h"

namespace os360 {

/// The methods of compressed disk and tape images, by their stored numbers.
enum class Compression : std::uint8_t { None = 0, Zlib = 1, Bzip2 = 2 };

/// Appends the compressed form to `out` and returns true, unless that would be no shorter. Thread-safe.
bool compress(Compression method, ByteView plain, Bytes& out);

/// Expands one stream into `out` and returns its length; throws Fault::Corrupt if it is damaged or too long.
std::size_t expand(Compression method, ByteView stored, MutableBytes out);

/// A fast 64-bit checksum (XXH3), stable across releases.
std::uint64_t checksum(ByteView bytes, std::uint64_t seed = 0);

}  // namespace os360
