#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <shared_mutex>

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
/// On a function: its caller holds the locks, at least for reading.
#define OS360_REQUIRES_SHARED(...) OS360_ANNOTATE(requires_shared_capability(__VA_ARGS__))
/// On a function: its caller does not hold the locks.
#define OS360_EXCLUDES(...) OS360_ANNOTATE(locks_excluded(__VA_ARGS__))

namespace os360 {

/// A std::mutex that the analysis can follow. Take it with a Lock.
class OS360_ANNOTATE(capability("mutex")) Mutex {
 public:
#ifdef __has_feature
#if __has_feature(thread_sanitizer)
  /// std::mutex never says that it has ended, so two that lie at one address in turn would be taken for one.
  ~Mutex() { pthread_mutex_destroy(mutex_.native_handle()); }
#endif
#endif

  /// After true, a Lock made with std::adopt_lock takes it over.
  [[nodiscard]] bool tryLock() OS360_ANNOTATE(try_acquire_capability(true)) { return mutex_.try_lock(); }
  /// Tells the analysis that the lock is held, inside a lambda that runs while its function holds it.
  void assertHeld() const OS360_ANNOTATE(assert_capability(this)) {}

 private:
  friend class Lock;
  friend class Unlocked;
  std::mutex mutex_;
};

/// Holds a Mutex until the end of the scope, or between unlock() and lock().
class OS360_ANNOTATE(scoped_lockable) Lock {
 public:
  explicit Lock(Mutex& mutex) OS360_ANNOTATE(acquire_capability(mutex)) : held_(mutex.mutex_) {}
  Lock(Mutex& mutex, std::adopt_lock_t adopt) OS360_REQUIRES(mutex) : held_(mutex.mutex_, adopt) {}
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;
  ~Lock() OS360_ANNOTATE(release_capability()) {}

  void unlock() OS360_ANNOTATE(release_capability()) { held_.unlock(); }
  void lock() OS360_ANNOTATE(acquire_capability()) { held_.lock(); }

 private:
  friend class Condition;
  std::unique_lock<std::mutex> held_;
};

/// Lets go, until the end of the scope, of a Mutex that a caller holds.
class OS360_ANNOTATE(scoped_lockable) Unlocked {
 public:
  explicit Unlocked(Mutex& mutex) OS360_ANNOTATE(release_capability(mutex)) : mutex_(mutex.mutex_) { mutex_.unlock(); }
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked() OS360_ANNOTATE(release_capability()) { mutex_.lock(); }

 private:
  std::mutex& mutex_;
};

/// A std::shared_mutex that the analysis can follow. Take it with a ReadLock or a WriteLock.
class OS360_ANNOTATE(capability("mutex")) SharedMutex {
 public:
  /// After true, a ReadLock made with std::adopt_lock takes it over.
  [[nodiscard]] bool tryReadLock() OS360_ANNOTATE(try_acquire_shared_capability(true)) {
    return mutex_.try_lock_shared();
  }

 private:
  friend class ReadLock;
  friend class WriteLock;
  std::shared_mutex mutex_;
};

class OS360_ANNOTATE(scoped_lockable) ReadLock {
 public:
  explicit ReadLock(SharedMutex& mutex) OS360_ANNOTATE(acquire_shared_capability(mutex)) : held_(mutex.mutex_) {}
  ReadLock(SharedMutex& mutex, std::adopt_lock_t adopt) OS360_REQUIRES_SHARED(mutex) : held_(mutex.mutex_, adopt) {}
  ReadLock(const ReadLock&) = delete;
  ReadLock& operator=(const ReadLock&) = delete;
  ~ReadLock() OS360_ANNOTATE(release_capability()) {}

 private:
  std::shared_lock<std::shared_mutex> held_;
};

class OS360_ANNOTATE(scoped_lockable) WriteLock {
 public:
  explicit WriteLock(SharedMutex& mutex) OS360_ANNOTATE(acquire_capability(mutex)) : held_(mutex.mutex_) {}
  WriteLock(const WriteLock&) = delete;
  WriteLock& operator=(const WriteLock&) = delete;
  ~WriteLock() OS360_ANNOTATE(release_capability()) {}

 private:
  std::unique_lock<std::shared_mutex> held_;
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
