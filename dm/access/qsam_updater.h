#pragma once

#include "dm/access/bsam.h"
#include "dm/base/blocking.h"

namespace os360 {

/// The queued sequential access method, for updating records in place on a disk. Their lengths cannot change.
class QsamUpdater final : private Bsam {
 public:
  /// Spanned records throw Fault::Unsupported.
  QsamUpdater(Task& task, Dcb dcb);
  ~QsamUpdater() override;

  /// GET in locate mode: the record in its buffer, valid until the next call. Nothing at the end of the data.
  std::optional<MutableBytes> get();
  /// PUTX: returns the last record to the data set. Its whole block is written, once GET or CLOSE leaves it.
  void putx();
  /// RELSE: skips the rest of the block.
  void release() { deblocker_.skipBlock(); }

  using Bsam::abandon;
  using Bsam::close;
  using Bsam::dcb;
  using Bsam::format;

 private:
  void writeBack();
  void finish() override;

  Deblocker deblocker_;
  Decb decb_;
  bool haveRecord_ = false;
  bool changed_ = false;
};

}  // namespace os360
