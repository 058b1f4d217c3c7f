#pragma once

#include <atomic>
#include <list>
#include <thread>

#include "fs/fuse/operations.h"
#include "volumes/base/mutex.h"
#include "volumes/host/descriptor.h"

namespace os360 {

/// Serves a session on as many threads as it needs.
///
/// libfuse's own loop wakes a sleeping thread for each request, which takes longer than most requests do. Here one
/// thread receives and serves, and stays awake for a moment after each. Another joins in only when it is held up.
class RequestLoop {
 public:
  explicit RequestLoop(fuse_session* session);

  /// Returns as fuse_session_loop() does.
  int run();

 private:
  void supervise();
  void addReceiver();
  void work();
  /// Returns false at the end of the session.
  bool receive(fuse_buf& buffer);
  /// Waits until this thread may receive. Returns false if it is not needed any more.
  bool awaitTurn();
  void wakeSupervisor() const;

  fuse_session* session_;
  Descriptor alarm_;  ///< Wakes the supervisor.
  Descriptor end_;    ///< Wakes the receiver.
  bool staysAwake_;
  std::atomic<bool> hasReceiver_ = false;
  std::atomic<bool> receiverSleeps_ = false;
  std::atomic<bool> supervisorSleeps_ = false;
  std::atomic<std::uint64_t> received_ = 0;
  std::atomic<int> failure_ = 0;

  Mutex mutex_;
  Condition turnOffered_;
  bool turnIsOffered_ OS360_GUARDED_BY(mutex_) = false;
  bool ending_ OS360_GUARDED_BY(mutex_) = false;
  std::size_t idle_ OS360_GUARDED_BY(mutex_) = 0;
  std::vector<std::thread::id> ended_ OS360_GUARDED_BY(mutex_);
  std::list<std::thread> threads_;  ///< Only the supervisor uses it.
};

}  // namespace os360
