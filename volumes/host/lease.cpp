#include "volumes/host/lease.h"

#include <fcntl.h>
#include <sys/file.h>

#include <cerrno>
#include <csignal>
#include <thread>

namespace os360 {

const int Lease::kSignal = SIGURG;

bool isMountedElsewhere(const File& file) {
  using namespace std::chrono_literals;
  const auto deadline = std::chrono::steady_clock::now() + 2s;
  while (::flock(file.descriptor(), LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    if (std::chrono::steady_clock::now() > deadline) return true;
    std::this_thread::sleep_for(1ms);
  }
  ::flock(file.descriptor(), LOCK_UN);
  return false;
}

Lease::Outcome Lease::acquire() {
  for (const File* file : files_) {
    const int descriptor = file->descriptor();
    if (descriptor < 0) return Outcome::Unavailable;
    // Keeps our own programs apart even where leases cannot be had; it lasts until the file is closed.
    if (::flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) return Outcome::InUseByMount;
  }
  for (const File* file : files_) {
    // Releasing a lease resets both of these.
    const f_owner_ex owner{F_OWNER_TID, listener_};
    ::fcntl(file->descriptor(), F_SETOWN_EX, &owner);
    ::fcntl(file->descriptor(), F_SETSIG, kSignal);
    if (::fcntl(file->descriptor(), F_SETLEASE, F_WRLCK) != 0) {
      const bool inUse = errno == EAGAIN;
      release();
      return inUse ? Outcome::InUse : Outcome::Unavailable;
    }
  }
  held_ = true;
  return Outcome::Held;
}

void Lease::release() {
  for (const File* file : files_) ::fcntl(file->descriptor(), F_SETLEASE, F_UNLCK);
  held_ = false;
}

Lease::Newcomer Lease::newcomer() const {
  Newcomer newcomer = Newcomer::None;
  if (!held_) return newcomer;
  for (const File* file : files_) {
    // During a break the kernel reports the lease that would suit the newcomer.
    const int wanted = ::fcntl(file->descriptor(), F_GETLEASE);
    if (wanted == F_RDLCK) {
      newcomer = Newcomer::Reader;
    } else if (wanted != F_WRLCK) {
      return Newcomer::Writer;
    }
  }
  return newcomer;
}

}  // namespace os360
