#include "volumes/disk/disk_model.h"

#include "volumes/base/words.h"

namespace os360 {

namespace {

using enum DiskModel::Formula;

constexpr DiskModel variant(DiskModel model, std::string_view name, std::uint16_t cylinders, std::uint16_t alternates,
                            std::uint32_t ucbType = 0) {
  model.name = name;
  model.cylinders = cylinders;
  model.alternates = alternates;
  if (ucbType != 0) model.ucbType = ucbType;
  return model;
}

// clang-format off
constexpr DiskModel k3330{"3330-1", 0x30, 404, 7, 19, 13030, 13165, 0x30502009, Gaps, 135, 56, 512, {0xBF, 0xBF, 0x38, 0x01, 0x02, 0x00}};
constexpr DiskModel k3340{"3340-35", 0x40, 348, 1, 12, 8368, 8535, 0x3050200A, Gaps, 167, 75, 512, {0xF2, 0xF2, 0x4B, 0x01, 0x02, 0x00}};
constexpr DiskModel k3380{"3380-1", 0x80, 885, 1, 15, 47476, 47968, 0x3010200E, Cells32, 492, 236, 512, {0, 0, 0, 0x20, 0, 0}};
constexpr DiskModel k3390{"3390-1", 0x90, 1113, 1, 15, 56664, 58786, 0x3010200F, Cells34, 646, 306, 512, {0, 0, 0, 0x30, 0, 0}};
constexpr DiskModel k9345{"9345-1", 0x45, 1440, 0, 15, 46456, 48280, 0x30102004, Cells34, 612, 238, 512, {0, 0, 0, 0x30, 0, 0}};

constexpr std::array kModels{
    DiskModel{"2305-1", 0x05, 48, 0, 8, 14136, 14568, 0x30502006, Gaps, 432, 202, 512, {0x02, 0x7A, 0xCA, 0x09, 0x02, 0x00}},
    DiskModel{"2305-2", 0x05, 96, 0, 8, 14660, 14858, 0x30502007, Gaps, 198, 91, 512, {0x01, 0x21, 0x5B, 0x09, 0x02, 0x00}},
    DiskModel{"2311-1", 0x11, 200, 3, 10, 3625, 3625, 0x30002001, Gaps, 61, 20, 537, {0x51, 0x14, 0x14, 0x01, 0x02, 0x19}},
    DiskModel{"2314-1", 0x14, 200, 3, 20, 7294, 7294, 0x30C02008, Gaps, 101, 45, 534, {0x92, 0x2D, 0x2D, 0x01, 0x02, 0x16}},
    k3330, variant(k3330, "3330-11", 808, 7, 0x3050200D),
    k3340, variant(k3340, "3340-70", 696, 2),
    DiskModel{"3350-1", 0x50, 555, 5, 30, 19069, 19254, 0x3050200B, Gaps, 185, 82, 512, {0x01, 0x0B, 0x52, 0x09, 0x02, 0x00}},
    DiskModel{"3375-1", 0x75, 959, 3, 12, 35616, 36000, 0x3010200C, Cells32, 384, 160, 512, {0, 0, 0, 0x20, 0, 0}},
    k3380, variant(k3380, "3380-E", 1770, 2), variant(k3380, "3380-K", 2655, 3),
    variant(k3380, "3380-K+", 3339, 3), variant(k3380, "3380-K++", 3993, 3),
    k3390, variant(k3390, "3390-2", 2226, 1), variant(k3390, "3390-3", 3339, 1), variant(k3390, "3390-9", 10017, 3),
    variant(k3390, "3390-27", 32760, 3), variant(k3390, "3390-54", 65520, 3),
    k9345, variant(k9345, "9345-2", 2156, 0),
};

// dasdinit's other names for these.
constexpr std::array<std::pair<std::string_view, std::string_view>, 10> kSynonyms{{
    {"3330-2", "3330-11"}, {"3340-1", "3340-35"}, {"3340-2", "3340-70"}, {"3380-A", "3380-1"}, {"3380-B", "3380-1"},
    {"3380-D", "3380-1"}, {"3380-J", "3380-1"}, {"3380-2", "3380-E"}, {"3380-3", "3380-K"}, {"3390-J", "3390-27"}}};
// clang-format on

constexpr std::uint32_t kLargestBlockSize = 32760;

std::uint64_t roundUp(std::uint64_t value, std::uint64_t unit) { return divideUp(value, unit) * unit; }
std::uint64_t withCheckBytes(std::uint64_t length) { return length + 6 + 6 * divideUp(length + 6, 232); }

}  // namespace

std::uint32_t DiskModel::cost(std::size_t keyLength, std::size_t dataLength) const {
  const std::uint64_t data = std::max<std::size_t>(dataLength, 1);  // The system costs an end-of-file record so.
  const std::uint64_t keyed = keyLength > 0 ? 1 : 0;
  if (formula == Gaps)
    return narrow<std::uint32_t>(overhead + keyed * keyOverhead + (keyLength + data) * tolerance / 512);
  if (formula == Cells32)
    return narrow<std::uint32_t>(roundUp(overhead + data, 32) + keyed * roundUp(keyOverhead + keyLength, 32));
  return narrow<std::uint32_t>(roundUp(overhead + withCheckBytes(data), 34) +
                               keyed * roundUp(keyOverhead + withCheckBytes(keyLength), 34));
}

std::uint32_t DiskModel::strictCost(std::size_t keyLength, std::size_t dataLength) const {
  if (typeByte != 0x14) return cost(keyLength, dataLength);
  return narrow<std::uint32_t>(overhead + (keyLength > 0 ? keyOverhead : 0U) +
                               (keyLength + std::max<std::size_t>(dataLength, 1)) * 2137 / 2048);
}

std::uint32_t DiskModel::lastCost(std::size_t keyLength, std::size_t dataLength) const {
  if (tolerance == 512) return cost(keyLength, dataLength);
  return narrow<std::uint32_t>((keyLength > 0 ? keyOverhead : 0U) + keyLength + std::max<std::size_t>(dataLength, 1));
}

std::uint32_t DiskModel::recordsPerTrack(std::size_t keyLength, std::size_t dataLength) const {
  const std::uint32_t last = lastCost(keyLength, dataLength);
  return last > trackLength ? 0 : 1 + (trackLength - last) / cost(keyLength, dataLength);
}

std::uint32_t DiskModel::bestBlockSize() const {
  if (largestRecord <= kLargestBlockSize) return largestRecord;
  std::uint32_t low = 1;
  std::uint32_t high = kLargestBlockSize;
  while (low < high) {
    const std::uint32_t middle = (low + high + 1) / 2;
    if (recordsPerTrack(0, middle) >= 2) {
      low = middle;
    } else {
      high = middle - 1;
    }
  }
  return low;
}

const DiskModel* findDiskModel(std::string_view name) {
  std::string wanted = upperCase(name);
  for (const auto& [synonym, meaning] : kSynonyms) {
    if (wanted == synonym) wanted = meaning;
  }
  for (const DiskModel& model : kModels) {
    if (model.name == wanted || model.type() == wanted) return &model;
  }
  return nullptr;
}

const DiskModel* findDiskModel(std::uint8_t typeByte, std::uint32_t cylinders) {
  for (const DiskModel& model : kModels) {
    if (model.typeByte == typeByte && cylinders <= std::uint32_t{model.cylinders} + model.alternates) return &model;
  }
  return nullptr;
}

std::span<const DiskModel> diskModels() { return kModels; }

}  // namespace os360
