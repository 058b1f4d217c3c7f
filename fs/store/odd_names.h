#pragma once

#include <set>

#include "dm/base/names.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// The member names that JCL would refuse and that have been found in some library. A program gave them, and a copy
/// may keep them. Thread-safe.
class OddNames {
 public:
  void note(Name8 name) {
    if (isValidMemberName(name.text())) return;
    const Lock lock(mutex_);
    if (names_.size() == kMost) names_.clear();
    names_.insert(name);
  }
  /// Whether a new member may be called so.
  [[nodiscard]] bool allows(Name8 name) const {
    const Lock lock(mutex_);
    return names_.contains(name) || isValidMemberName(name.text());
  }

 private:
  static constexpr std::size_t kMost = 250'000;

  mutable Mutex mutex_;
  std::set<Name8> names_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
