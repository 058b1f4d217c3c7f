#pragma once

#include <deque>
#include <functional>
#include <thread>
#include <vector>

#include "volumes/base/mutex.h"

namespace os360 {

/// Threads that run jobs in the background, started on first use. Jobs not begun at destruction are dropped.
class Workers {
 public:
  /// `count` 0 suits the machine.
  explicit Workers(std::size_t count = 0);
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();

  /// Queues a job, which must not throw. Thread-safe.
  void post(std::function<void()> job);

 private:
  void serve();

  Mutex mutex_;
  std::size_t count_ OS360_GUARDED_BY(mutex_);
  Condition wake_;
  std::deque<std::function<void()>> jobs_ OS360_GUARDED_BY(mutex_);
  std::vector<std::thread> threads_ OS360_GUARDED_BY(mutex_);
  bool stopping_ OS360_GUARDED_BY(mutex_) = false;
};

/// For a thread of our own: leaves signals to the program's threads.
void blockSignals();

/// Calls body(0) to body(count - 1) on several threads and waits; rethrows the first exception.
void parallelFor(std::size_t count, const std::function<void(std::size_t)>& body);

}  // namespace os360
