#pragma once

#include <optional>
#include <string>

#include "volumes/base/bytes.h"

namespace os360 {

class Volume;

/// Exclusive control of one record or block, among all tasks and DCBs. Destroying it gives control up.
class ExclusiveControl {
 public:
  /// Waits while another thread has control; throws Fault::Busy if this one has, as it would wait for ever.
  ExclusiveControl(const Volume& volume, const std::string& dsname, ByteView resource);
  ExclusiveControl(const ExclusiveControl&) = delete;
  ExclusiveControl& operator=(const ExclusiveControl&) = delete;
  ~ExclusiveControl();

 private:
  std::pair<const Volume*, std::string> name_;
};

}  // namespace os360
