#include "volumes/disk/track_image.h"

#include "volumes/base/error.h"

namespace os360 {

Bytes nullTrack(Cchh track, NullTrack kind) {
  Bytes image(kHomeAddressSize);
  track.encode(image, 1);
  const auto addZeros = [&](std::uint8_t record, std::uint16_t length) {
    append(image, Count{{track, record}, 0, length}.encode());
    image.resize(image.size() + length);
  };
  addZeros(0, 8);
  if (kind == NullTrack::EndOfFile) addZeros(1, 0);
  if (kind == NullTrack::Linux) {
    for (std::uint8_t record = 1; record <= 12; ++record) addZeros(record, 4096);
  }
  appendEndMarker(image);
  return image;
}

void appendEndMarker(Bytes& image) { image.resize(image.size() + kEndMarkerSize, 0xFF); }

std::size_t checkedTrackLength(ByteView image, Cchh track) {
  if (image.size() < kHomeAddressSize || Cchh::decode(image, 1) != track)
    fail(Fault::Corrupt, "its home address is that of another track");
  std::size_t offset = kHomeAddressSize;
  while (offset + kEndMarkerSize <= image.size()) {
    if (isEndMarker(image, offset)) return offset + kEndMarkerSize;
    offset += Count::kSize + Count::decode(image, offset).keyAndData();
  }
  fail(Fault::Corrupt, "its records run past the end of the track");
}

}  // namespace os360
