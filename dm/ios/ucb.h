#pragma once

#include <memory>
#include <string>

#include "volumes/channel/device.h"
#include "volumes/disk/disk_model.h"

namespace os360 {

class Medium;
class PageSource;

enum class DeviceClass { Disk, Tape, CardReader, CardPunch, Printer, Line };

/// The unit control block: one attached device. Made by Ios::attach(), which keeps its queues.
struct Ucb {
  std::string name;  ///< Its volume's serial, or the unit's name.
  DeviceClass deviceClass = DeviceClass::Disk;
  std::uint32_t deviceType = 0;  ///< As the catalog records it.
  std::unique_ptr<Device> device;
  Medium* medium = nullptr;  ///< If it has an image.
  Geometry geometry;         ///< Of a disk.
  std::size_t number = 0;    ///< Set by attach().
  /// If its writes are part of transactions: a live disk, or else the medium, which attach() fills in.
  PageSource* source = nullptr;
};

}  // namespace os360
