#pragma once

#include <optional>

#include "volumes/disk/address.h"

namespace os360 {

/// One model of count-key-data device, and the arithmetic of its tracks.
struct DiskModel {
  enum class Formula { Gaps, Cells32, Cells34 };

  std::string_view name;  ///< "3390-3"
  std::uint8_t typeByte;  ///< In the image header.
  std::uint16_t cylinders;
  std::uint16_t alternates;
  std::uint16_t heads;
  std::uint16_t largestRecord;
  std::uint16_t trackLength;
  std::uint32_t ucbType;  ///< As the catalog records it.
  Formula formula;
  std::uint16_t overhead;     ///< Of a record without a key.
  std::uint16_t keyOverhead;  ///< What a key adds.
  std::uint16_t tolerance;    ///< Over 512. Where it is more than that, the last record of a track costs less.
  std::array<std::uint8_t, 6> format4Constants;

  /// "3390"
  [[nodiscard]] std::string_view type() const { return name.substr(0, 4); }
  [[nodiscard]] std::uint32_t imageTrackSize() const {
    return narrow<std::uint32_t>(divideUp(largestRecord + 37U, 512) * 512);
  }

  /// What a record takes from a track's balance, as the operating system computes it.
  [[nodiscard]] std::uint32_t cost(std::size_t keyLength, std::size_t dataLength) const;
  /// The same by Hercules' formula, which on a 2314 is a little stricter.
  [[nodiscard]] std::uint32_t strictCost(std::size_t keyLength, std::size_t dataLength) const;
  /// What the record needs if it is the last on its track.
  [[nodiscard]] std::uint32_t lastCost(std::size_t keyLength, std::size_t dataLength) const;
  /// Equal records on a track, as the operating system computes it.
  [[nodiscard]] std::uint32_t recordsPerTrack(std::size_t keyLength, std::size_t dataLength) const;
  /// The largest block size, up to 32760, that wastes little of a track.
  [[nodiscard]] std::uint32_t bestBlockSize() const;
};

/// Takes "3390" or "3390-3"; nothing if there is no such model.
const DiskModel* findDiskModel(std::string_view name);
/// The first model of that type with room for `cylinders`, as Hercules chooses; nothing if there is none.
const DiskModel* findDiskModel(std::uint8_t typeByte, std::uint32_t cylinders);
std::span<const DiskModel> diskModels();

/// Counts the space used on one track.
class TrackUsage {
 public:
  explicit TrackUsage(const DiskModel& model) : model_(&model) {}

  /// Whether one more record fits by both the system's formula and Hercules'.
  [[nodiscard]] bool fits(std::size_t keyLength, std::size_t dataLength) const {
    return strict_ + model_->lastCost(keyLength, dataLength) <= model_->trackLength;
  }
  void add(std::size_t keyLength, std::size_t dataLength) {
    used_ += model_->cost(keyLength, dataLength);
    strict_ += model_->strictCost(keyLength, dataLength);
  }
  /// As DS1TRBAL records it: where the last record costs less, a full track leaves a negative halfword.
  [[nodiscard]] std::uint16_t balance() const { return lowBits<std::uint16_t>(model_->trackLength - used_); }

 private:
  const DiskModel* model_;
  std::uint32_t used_ = 0;
  std::uint32_t strict_ = 0;
};

/// The shape of one volume.
struct Geometry {
  const DiskModel* model = nullptr;
  std::uint32_t cylinders = 0;

  [[nodiscard]] std::uint32_t heads() const { return model->heads; }
  [[nodiscard]] std::uint32_t tracks() const { return cylinders * heads(); }
  [[nodiscard]] bool contains(Cchh track) const { return track.cylinder < cylinders && track.head < heads(); }
  [[nodiscard]] std::uint32_t numberOf(Cchh track) const { return track.cylinder * heads() + track.head; }
  [[nodiscard]] Cchh trackAt(std::uint64_t number) const {
    return {narrow<std::uint16_t>(number / heads()), narrow<std::uint16_t>(number % heads())};
  }
  bool operator==(const Geometry&) const = default;
};

}  // namespace os360
