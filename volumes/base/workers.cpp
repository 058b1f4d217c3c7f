#include "volumes/base/workers.h"

#include <algorithm>
#include <atomic>
#include <csignal>
#include <exception>
#include <utility>

namespace os360 {

namespace {

std::size_t usefulThreads() { return std::clamp<std::size_t>(std::thread::hardware_concurrency(), 1, 8); }

}  // namespace

void blockSignals() {
  sigset_t signals;
  sigfillset(&signals);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

Workers::Workers(std::size_t count) : count_(count) {}

Workers::~Workers() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  wake_.notifyAll();
  for (std::thread& thread : threads_) thread.join();
}

void Workers::post(std::function<void()> job) {
  {
    const Lock lock(mutex_);
    jobs_.push_back(std::move(job));
    if (count_ == 0) count_ = usefulThreads();
    if (threads_.size() < count_ && !stopping_) threads_.emplace_back([this] { serve(); });
  }
  wake_.notifyOne();
}

void Workers::serve() {
  blockSignals();
  Lock lock(mutex_);
  while (true) {
    while (!stopping_ && jobs_.empty()) wake_.wait(lock);
    if (stopping_) return;
    std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    job();
    job = nullptr;
    lock.lock();
  }
}

void parallelFor(std::size_t count, const std::function<void(std::size_t)>& body) {
  std::atomic<std::size_t> next = 0;
  Mutex mutex;
  std::exception_ptr failure;
  const auto work = [&] {
    try {
      for (std::size_t i = next++; i < count; i = next++) body(i);
    } catch (...) {
      const Lock lock(mutex);
      if (!failure) failure = std::current_exception();
      next = count;
    }
  };
  {
    std::vector<std::jthread> helpers;
    for (std::size_t i = 1; i < std::min(usefulThreads(), count); ++i) helpers.emplace_back(work);
    work();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace os360
