#pragma once

#include "dm/system/passwords.h"

namespace os360 {

/// The labels and the space of one data set on its way to a single volume. Use it inside a Transaction.
class DataSetMove {
 public:
  struct Part {
    DiskVolume* volume;
    DataSetLabel label;
  };

  DataSetMove(std::vector<Part> parts, DiskVolume& target, std::string newName, UserId user)
      : parts_(std::move(parts)), target_(target), newName_(std::move(newName)), user_(user) {}

  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
  /// The label on its first volume.
  [[nodiscard]] const DataSetLabel& source() const { return parts_.front().label; }
  [[nodiscard]] DiskVolume& target() const { return target_; }
  [[nodiscard]] UserId user() const { return user_; }
  [[nodiscard]] std::uint32_t sourceTracks() const;
  [[nodiscard]] bool keepsDeviceType() const;
  /// The tracks of the target that hold as much as `tracks` of `from`.
  [[nodiscard]] std::uint32_t tracksOnTarget(const DiskVolume& from, std::uint32_t tracks) const;
  /// The source's format, with a shorter block size if the target needs one. Throws Fault::TooLarge if none will do.
  [[nodiscard]] Format formatOnTarget() const;
  /// The extents that the data may have on the target.
  [[nodiscard]] std::size_t mostExtents() const;

  /// Scratches the source and gives the target its label and its user labels. Until finish() that label has neither
  /// password nor expiry date, so that it can be opened.
  DataSetLabel replaceSource();
  /// Gives that label as much space as the source had, or what there is, and at least `least` tracks.
  void allocate(DataSetLabel& label, std::uint32_t least, std::size_t mostPieces) const;
  /// Throws Fault::NoSpace. `need` is such as "12 tracks".
  [[noreturn]] void failForRoom(std::string_view need) const;
  /// Stores the label, protected as the source was.
  void finish(DataSetLabel label) const;

 private:
  [[nodiscard]] std::vector<DiskRecord> userLabels() const;

  std::vector<Part> parts_;
  DiskVolume& target_;
  std::string newName_;
  UserId user_;
};

}  // namespace os360
