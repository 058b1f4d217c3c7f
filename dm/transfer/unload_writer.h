#pragma once

#include "dm/transfer/data_set_image.h"
#include "dm/transfer/unload_layout.h"

namespace os360 {

/// Unloads a library as IEBCOPY does, from an imaginary disk on which it lies compressed.
class UnloadWriter {
 public:
  /// `library` must outlive the writer.
  explicit UnloadWriter(const DataSetImage& library);

  /// Of the unloaded data set.
  [[nodiscard]] const Format& format() const { return format_; }
  [[nodiscard]] std::uint32_t directoryBlocks() const { return directoryBlocks_; }
  /// What the library takes on that disk.
  [[nodiscard]] std::uint64_t bytesOnDisk() const { return std::uint64_t{tracks_} * model_->trackLength; }

  void write(const PutRecord& put) const;

 private:
  class Records;
  /// Where one member lies.
  struct Placed {
    Ttr start;
    MemberImage::Relocation relocation;  ///< Only if it has pointers.
  };

  void layOut(const DiskModel& model);
  [[nodiscard]] TrackLayout layoutAfterDirectory() const;
  [[nodiscard]] Cchhr addressOf(Ttr ttr) const;
  void writeDirectory(Records& out) const;
  void writeMember(Records& out, TrackLayout& layout, std::size_t index) const;

  const DataSetImage& library_;
  Format libraryFormat_;
  Format format_;
  std::uint32_t directoryBlocks_;
  const DiskModel* model_ = nullptr;
  std::uint32_t tracks_ = 0;
  std::vector<Placed> placed_;
};

}  // namespace os360
