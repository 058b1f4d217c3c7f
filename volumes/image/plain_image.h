#pragma once

#include <functional>

#include "volumes/image/device_header.h"
#include "volumes/journal/page_store.h"

namespace os360 {

/// An uncompressed CKD image, in one file or split over several. Its pages are track images.
class PlainImage final : public PageStore {
 public:
  /// Opens the files that follow `first` if the volume is split.
  PlainImage(Host& host, std::unique_ptr<File> first, FileAccess access);

  /// Writes an image of empty tracks into an empty file, calling `progress` after each cylinder.
  static void format(File& file, Geometry geometry, const std::function<void()>& progress);

  [[nodiscard]] Geometry geometry() const { return geometry_; }

  [[nodiscard]] Bytes read(PageNumber number) const override;
  void write(PageNumber number, ByteView packed) override;
  void finishCheckpoint() override;
  [[nodiscard]] std::vector<File*> files() const override;

 private:
  struct Part {
    std::unique_ptr<File> file;
    std::uint64_t firstTrack;
  };
  [[nodiscard]] std::pair<File*, std::uint64_t> locate(PageNumber track) const;

  std::vector<Part> parts_;
  Geometry geometry_;
};

}  // namespace os360
