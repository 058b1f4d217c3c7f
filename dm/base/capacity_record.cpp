#include "dm/base/capacity_record.h"

namespace os360 {

CapacityRecord CapacityRecord::decode(ByteView bytes, const DiskModel& model) {
  const std::uint16_t left = get16(bytes, 5);
  return {Cchhr::decode(bytes, 0), left > model.trackLength ? std::uint16_t{0} : left};
}

std::array<std::uint8_t, CapacityRecord::kSize> CapacityRecord::encode() const {
  std::array<std::uint8_t, kSize> bytes{};
  last.encode(bytes, 0);
  put16(bytes, 5, bytesLeft);
  return bytes;
}

void CapacityRecord::add(const DiskModel& model, std::size_t keyLength, std::size_t dataLength) {
  ++last.record;
  bytesLeft = narrow<std::uint16_t>(bytesLeft - std::min<std::uint32_t>(model.cost(keyLength, dataLength), bytesLeft));
}

}  // namespace os360
