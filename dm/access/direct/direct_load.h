#pragma once

#include "dm/access/bsam.h"

namespace os360 {

/// BSAM in load mode (MACRF=WL), which creates a direct data set.
class DirectLoad final : public Bsam {
 public:
  DirectLoad(Task& task, Dcb dcb);

  /// WRITE SD and CHECK: writes `block`, key first, as a dummy that BDAM can later replace.
  void writeDummy(ByteView block);
  /// WRITE SZ and CHECK, for variable-length and undefined blocks.
  void writeCapacityRecord();
};

}  // namespace os360
