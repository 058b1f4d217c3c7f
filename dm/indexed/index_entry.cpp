#include "dm/indexed/index_entry.h"

#include <fmt/core.h>

namespace os360 {

void IsamAddress::encodeTrack(MutableBytes bytes, std::size_t offset) const {
  putNumber(bytes, offset, 1, extent);
  track.encode(bytes, offset + 3);
}

void IsamAddress::encode(MutableBytes bytes, std::size_t offset) const {
  encodeTrack(bytes, offset);
  putNumber(bytes, offset + 7, 1, record);
}

std::string IsamAddress::text() const {
  return fmt::format("cylinder {} head {} record {}", track.cylinder, track.head, record);
}

IndexPointer IndexPointer::decode(ByteView bytes) {
  const std::uint8_t flags = get8(bytes, 8);
  return {IsamAddress::decode(bytes, 0), static_cast<Kind>(flags & 0x38U), narrow<std::uint8_t>(flags & 0x07U),
          static_cast<Seek>(get8(bytes, 9))};
}

Bytes IndexPointer::encode() const {
  Bytes bytes(kSize);
  target.encode(bytes, 0);
  bytes[8] = static_cast<std::uint8_t>(kind) | level;
  bytes[9] = static_cast<std::uint8_t>(seek);
  return bytes;
}

IndexPointer IndexPointer::heldAt(IsamAddress holder) const {
  IndexPointer link = *this;
  link.seek = Seek::Full;
  if (chained() && target.extent == holder.extent)
    link.seek = target.sameCylinder(holder) ? Seek::Head : Seek::Cylinder;
  return link;
}

Bytes OverflowControl::encode() const {
  Bytes bytes(kSize);
  put16(bytes, 0, head);
  bytes[2] = record;
  put16(bytes, 3, bytesLeft);
  bytes[5] = tracksLeft;
  return bytes;
}

}  // namespace os360
