#include "fs/fuse/request_loop.h"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/eventfd.h>

#include <cerrno>
#include <cstdlib>

#include "volumes/base/error.h"
#include "volumes/base/workers.h"

namespace os360 {

namespace {

/// Each request that waits for a volume keeps a thread, and those for other volumes must still find one.
constexpr std::size_t kMostThreads = 1000;
constexpr std::size_t kMostIdleThreads = 16;
/// A program that works through many files sends its next request within so long.
constexpr std::chrono::microseconds kStayAwakeFor(200);
constexpr int kLookEveryMilliseconds = 2;
/// A signal that comes just before the supervisor sleeps is seen after so long.
constexpr int kLongestSleepMilliseconds = 1000;

bool hasSeveralProcessors() {
  cpu_set_t allowed{};
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 && CPU_COUNT(&allowed) > 1;
}

bool becomesReadable(int descriptor, int milliseconds) {
  pollfd wanted{descriptor, POLLIN};
  return poll(&wanted, 1, milliseconds) > 0;
}

}  // namespace

RequestLoop::RequestLoop(fuse_session* session)
    : session_(session),
      alarm_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      end_(eventfd(0, EFD_CLOEXEC)),
      staysAwake_(hasSeveralProcessors()) {
  const int device = fuse_session_fd(session);
  if (!alarm_ || !end_ || fcntl(device, F_SETFL, fcntl(device, F_GETFL) | O_NONBLOCK) != 0) failWithErrno("/dev/fuse");
}

int RequestLoop::run() {
  supervise();
  {
    const Lock lock(mutex_);
    ending_ = true;
  }
  turnOffered_.notifyAll();
  eventfd_write(end_.number(), 1);
  for (std::thread& thread : threads_) thread.join();
  // On a session that has ended, this only gives the signal or the error, and resets it.
  const int result = fuse_session_loop(session_);
  return result != 0 ? result : failure_.load();
}

void RequestLoop::supervise() {
  for (std::uint64_t seen = 0; fuse_session_exited(session_) == 0;) {
    const bool isStuck = std::exchange(seen, received_) == seen;
    if (!hasReceiver_ && (isStuck || becomesReadable(fuse_session_fd(session_), 0))) addReceiver();
    // The receiver reads this after it has woken, so one of the two sees what the other has set.
    supervisorSleeps_ = true;
    if (!receiverSleeps_) supervisorSleeps_ = false;
    if (becomesReadable(alarm_.number(), supervisorSleeps_ ? kLongestSleepMilliseconds : kLookEveryMilliseconds)) {
      eventfd_t count = 0;
      eventfd_read(alarm_.number(), &count);
    }
  }
}

void RequestLoop::wakeSupervisor() const { eventfd_write(alarm_.number(), 1); }

void RequestLoop::addReceiver() {
  const Lock lock(mutex_);
  for (const std::thread::id id : std::exchange(ended_, {})) {
    const auto thread = std::ranges::find(threads_, id, &std::thread::get_id);
    thread->join();
    threads_.erase(thread);
  }
  if ((idle_ == 0 && threads_.size() == kMostThreads) || hasReceiver_.exchange(true)) return;
  if (idle_ > 0) {
    turnIsOffered_ = true;
    turnOffered_.notifyOne();
    return;
  }
  try {
    threads_.emplace_back([this] { work(); });
  } catch (const std::system_error&) {
    hasReceiver_ = false;  // The next look tries again.
  }
}

void RequestLoop::work() {
  blockSignals();
  fuse_buf buffer{};
  while (receive(buffer)) {
    ++received_;
    hasReceiver_ = false;
    fuse_session_process_buf(session_, &buffer);
    if (hasReceiver_.exchange(true) && !awaitTurn()) break;
  }
  std::free(buffer.mem);
}

bool RequestLoop::receive(fuse_buf& buffer) {
  const auto sleepAt = std::chrono::steady_clock::now() + kStayAwakeFor;
  while (fuse_session_exited(session_) == 0) {
    const int result = fuse_session_receive_buf(session_, &buffer);
    if (result > 0) return true;
    if (result != -EAGAIN && result != -EINTR) {
      failure_ = result;
      fuse_session_exit(session_);
    } else if (staysAwake_ && std::chrono::steady_clock::now() < sleepAt) {
      sched_yield();
    } else {
      std::array<pollfd, 2> wanted{{{fuse_session_fd(session_), POLLIN}, {end_.number(), POLLIN}}};
      receiverSleeps_ = true;
      poll(wanted.data(), wanted.size(), -1);
      receiverSleeps_ = false;
      if (supervisorSleeps_.exchange(false)) wakeSupervisor();
    }
  }
  wakeSupervisor();
  return false;
}

bool RequestLoop::awaitTurn() {
  Lock lock(mutex_);
  if (idle_ == kMostIdleThreads) {
    ended_.push_back(std::this_thread::get_id());
    return false;
  }
  ++idle_;
  while (!turnIsOffered_ && !ending_) turnOffered_.wait(lock);
  --idle_;
  turnIsOffered_ = false;
  return !ending_;
}

}  // namespace os360
