#pragma once

#include "dm/open/dcb.h"

namespace os360 {

/// A data set or device opened for the program's own channel programs. The supervisor keeps them inside the extents
/// on the DD's first volume, and lets them write only if it is open for output or update.
class Excp final : public AccessMethod {
 public:
  Excp(Task& task, Dcb dcb, OpenMode mode);
  ~Excp() override;

  /// Its extents, and the conversions between relative and actual addresses.
  [[nodiscard]] const Deb& deb() const { return *deb_; }

  /// EXCP: starts iob.program, on a disk at the track iob.seek. The IOB must stay in place until wait() or CLOSE.
  void execute(Iob& iob);
  /// WAIT. The CSW and sense bytes are then in iob.end, and iob.check() turns them into an Error.
  Completion wait(Iob& iob);

  /// For output on a disk: CLOSE ends the data with this block, as BSAM would, and completes the label.
  void setLastBlock(Ttr address);

 private:
  void quiesce() override;
  void finish() override;

  std::optional<Deb> deb_;
  std::optional<DataSetLabel> label_;
  std::vector<Iob*> outstanding_;
  std::optional<Ttr> lastBlock_;
};

}  // namespace os360
