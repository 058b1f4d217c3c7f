#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>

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
    const std::lock_guard lock(mutex_);
    code_ = code;
    posted_.notify_all();
  }
  void clear() { post(Completion::Pending); }

  [[nodiscard]] Completion code() const {
    const std::lock_guard lock(mutex_);
    return code_;
  }

  /// WAIT
  Completion wait() const {
    std::unique_lock lock(mutex_);
    posted_.wait(lock, [this] { return code_ != Completion::Pending; });
    return code_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::condition_variable posted_;
  Completion code_ = Completion::Pending;
};

}  // namespace os360
