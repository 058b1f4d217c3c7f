#pragma once

#include <deque>
#include <string>

#include "volumes/base/mutex.h"

namespace os360 {

/// A list of the latest messages. Thread-safe.
class MessageLog {
 public:
  void add(std::string_view message);
  /// A line each, with its time.
  [[nodiscard]] std::string text() const;

 private:
  mutable Mutex mutex_;
  std::deque<std::string> lines_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
