#include "volumes/base/bytes.h"

#include "volumes/base/error.h"

namespace os360 {

void failShortField(std::size_t offset, std::size_t length, std::size_t available) {
  fail(Fault::Corrupt, "a field of {} bytes at offset {} runs past the end of its {}-byte record", length, offset,
       available);
}

void failNarrowing(bool negative, std::uint64_t bits, std::size_t width) {
  fail(Fault::Corrupt, "the number {}{} does not fit its {}-byte field", negative ? "-" : "",
       negative ? 0 - bits : bits, width);
}

void append(Bytes& to, ByteView more) { to.insert(to.end(), more.begin(), more.end()); }

bool allBytesAre(ByteView bytes, std::uint8_t value) {
  return std::all_of(bytes.begin(), bytes.end(), [value](std::uint8_t byte) { return byte == value; });
}

}  // namespace os360
