#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

// Annotations that let clang's -Wthread-safety check what each lock guards. Other compilers ignore them.
// docs/architecture.md gives the order in which locks are taken.
#ifdef __clang__
#define OS360_ANNOTATE(attribute) __attribute__((attribute))
#else
#define OS360_ANNOTATE(attribute)
#endif

/// On a member: it is read and written only while the lock is held.
#define OS360_GUARDED_BY(lock) OS360_ANNOTATE(guarded_by(lock))
/// On a function: its caller holds the locks.
#define OS360_REQUIRES(...) OS360_ANNOTATE(requires_capability(__VA_ARGS__))
/// On a function: its caller does not hold the locks.
#define OS360_EXCLUDES(...) OS360_ANNOTATE(locks_excluded(__VA_ARGS__))

namespace os360 {

/// A std::mutex that the analysis can follow. Take it with a Lock.
class OS360_ANNOTATE(capability("mutex")) Mutex {
 private:
  friend class Lock;
  std::mutex mutex_;
};

/// Holds a Mutex until the end of the scope, or between unlock() and lock().
class OS360_ANNOTATE(scoped_lockable) Lock {
 public:
  explicit Lock(Mutex& mutex) OS360_ANNOTATE(acquire_capability(mutex)) : held_(mutex.mutex_) {}
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;
  ~Lock() OS360_ANNOTATE(release_capability()) {}

  void unlock() OS360_ANNOTATE(release_capability()) { held_.unlock(); }
  void lock() OS360_ANNOTATE(acquire_capability()) { held_.lock(); }

 private:
  friend class Condition;
  std::unique_lock<std::mutex> held_;
};

/// A condition variable for a Mutex. It takes no predicate, because the analysis cannot see that a lambda runs under
/// the lock: write the loop.
class Condition {
 public:
  void wait(Lock& lock) { changed_.wait(lock.held_); }
  /// Returns false once the deadline has passed.
  bool waitUntil(Lock& lock, std::chrono::steady_clock::time_point deadline) {
    return changed_.wait_until(lock.held_, deadline) == std::cv_status::no_timeout;
  }
  void notifyOne() { changed_.notify_one(); }
  void notifyAll() { changed_.notify_all(); }

 private:
  std::condition_variable changed_;
};

}  // namespace os360
