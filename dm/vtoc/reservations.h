#pragma once

#include <map>

#include "dm/base/extent.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// The tracks of one volume that open output is using, though no label may list them until CLOSE. They are known
/// only in memory, so that a crash leaves them free. Thread-safe.
class Reservations {
 public:
  /// Any address that tells one DCB from the others.
  using Holder = const void*;

  void add(Holder holder, const std::string& dsname, std::span<const TrackRange> ranges);
  void release(Holder holder);

  /// Whether anyone but `holder` has a reservation for that data set.
  [[nodiscard]] bool heldByOther(Holder holder, const std::string& dsname) const;
  /// What is reserved for data sets of other names, in no order.
  [[nodiscard]] std::vector<TrackRange> rangesExcept(const std::string& dsname) const;

 private:
  mutable Mutex mutex_;
  std::map<std::pair<Holder, std::string>, std::vector<TrackRange>> ranges_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
