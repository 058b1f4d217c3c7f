#pragma once

#include "volumes/disk/disk_model.h"
#include "volumes/host/host.h"

namespace os360 {

/// The first 512 bytes of every disk image file.
struct DeviceHeader {
  static constexpr std::size_t kSize = 512;
  enum class Form : char { Plain = 'P', Compressed = 'C', Shadow = 'S' };

  Form form = Form::Plain;
  bool wide = false;  ///< 64-bit offsets.
  std::uint32_t heads = 0;
  std::uint32_t trackSize = 0;
  std::uint8_t typeByte = 0;
  std::uint8_t fileNumber = 0;     ///< From 1 in a split volume.
  std::uint16_t lastCylinder = 0;  ///< 0 in the last or only file.

  static DeviceHeader of(const DiskModel& model, Form form, bool wide);
  /// Nothing if the file is no disk image; throws if it is one of a kind that is not supported, or cut short.
  static std::optional<DeviceHeader> read(const File& file);
  [[nodiscard]] Bytes encode() const;

  /// Throws unless the header and `cylinders` describe a known device.
  [[nodiscard]] Geometry geometry(std::uint64_t cylinders) const;
};

}  // namespace os360
