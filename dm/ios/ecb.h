#pragma once

#include <cstdint>

#include "volumes/base/mutex.h"

namespace os360 {

/// What the supervisor posts.
enum class Completion : std::uint8_t {
  Pending = 0,
  Normal = 0x7F,
  Exceptional = 0x41,
  ExtentViolation = 0x42,
  Purged = 0x48
};

/// An event control block. Thread-safe.
class Ecb {
 public:
  void post(Completion code) {
    const Lock lock(mutex_);
    code_ = code;
    posted_.notifyAll();
  }
  void clear() { post(Completion::Pending); }

  [[nodiscard]] Completion code() const {
    const Lock lock(mutex_);
    return code_;
  }

  /// WAIT
  Completion wait() const {
    Lock lock(mutex_);
    while (code_ == Completion::Pending) posted_.wait(lock);
    return code_;
  }

 private:
  mutable Mutex mutex_;
  mutable Condition posted_;
  Completion code_ OS360_GUARDED_BY(mutex_) = Completion::Pending;
};

}  // namespace os360
