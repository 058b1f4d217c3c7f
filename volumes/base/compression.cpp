#include "volumes/base/compression.h"

#include <bzlib.h>
#include <libdeflate.h>
#include <xxhash.h>

#include <memory>
#include <new>

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr int kDeflateLevel = 3;
constexpr int kBzip2BlockSize = 1;  // 100 kB holds any track.

std::size_t deflateInto(ByteView plain, MutableBytes out) {
  thread_local const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> state(
      libdeflate_alloc_compressor(kDeflateLevel), libdeflate_free_compressor);
  if (!state) throw std::bad_alloc();
  return libdeflate_zlib_compress(state.get(), plain.data(), plain.size(), out.data(), out.size());
}

std::size_t inflateInto(ByteView stored, MutableBytes out) {
  thread_local const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> state(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!state) throw std::bad_alloc();
  std::size_t length = 0;
  if (libdeflate_zlib_decompress(state.get(), stored.data(), stored.size(), out.data(), out.size(), &length) !=
      LIBDEFLATE_SUCCESS) {
    fail(Fault::Corrupt, "its zlib data is damaged");
  }
  return length;
}

// libbz2 predates const.
char* forBzip2(ByteView bytes) { return const_cast<char*>(asText(bytes).data()); }

}  // namespace

bool compress(Compression method, ByteView plain, Bytes& out) {
  if (method == Compression::None || plain.size() < 2) return false;
  Bytes packed(plain.size() - 1);
  std::size_t length = 0;
  if (method == Compression::Zlib) {
    length = deflateInto(plain, packed);
  } else {
    auto room = narrow<unsigned>(packed.size());
    if (BZ2_bzBuffToBuffCompress(forBzip2(packed), &room, forBzip2(plain), narrow<unsigned>(plain.size()),
                                 kBzip2BlockSize, 0, 0) == BZ_OK)
      length = room;
  }
  append(out, ByteView(packed).first(length));
  return length > 0;
}

std::size_t expand(Compression method, ByteView stored, MutableBytes out) {
  switch (method) {
    case Compression::None:
      putBytes(out, 0, stored);
      return stored.size();
    case Compression::Zlib:
      return inflateInto(stored, out);
    case Compression::Bzip2: {
      auto length = narrow<unsigned>(out.size());
      if (BZ2_bzBuffToBuffDecompress(forBzip2(out), &length, forBzip2(stored), narrow<unsigned>(stored.size()), 0, 0) !=
          BZ_OK) {
        fail(Fault::Corrupt, "its bzip2 data is damaged");
      }
      return length;
    }
  }
  fail(Fault::Corrupt, "its compression method {} is unknown", static_cast<unsigned>(method));
}

std::uint64_t checksum(ByteView bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace os360
