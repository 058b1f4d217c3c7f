#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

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

  std::size_t count_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> jobs_;
  std::vector<std::thread> threads_;
  bool stopping_ = false;
};

/// For a thread of our own: leaves signals to the program's threads.
void blockSignals();

/// Calls body(0) to body(count - 1) on several threads and waits; rethrows the first exception.
void parallelFor(std::size_t count, const std::function<void(std::size_t)>& body);

}  // namespace os360
