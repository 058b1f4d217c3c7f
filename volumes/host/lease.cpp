#include "volumes/host/lease.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/file.h>
#include <sys/vfs.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <thread>

#include "volumes/host/open_files.h"

namespace os360 {

namespace {

bool staysLocked(const File& file, int kind) {
  using namespace std::chrono_literals;
  const auto deadline = std::chrono::steady_clock::now() + 2s;
  while (::flock(file.descriptor(), kind | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    if (std::chrono::steady_clock::now() > deadline) return true;
    std::this_thread::sleep_for(1ms);
  }
  ::flock(file.descriptor(), LOCK_UN);
  return false;
}

/// There a lease is refused although nobody has the file open, or is granted although another machine has.
bool isOnNetwork(const File& file) {
  constexpr std::uint32_t kCifs = 0xFF534D42;
  constexpr std::uint32_t kSmb2 = 0xFE534D42;
  constexpr std::uint32_t kCeph = 0x00C36400;
  constexpr std::uint32_t kVirtualBox = 0x786F4256;
  constexpr std::array<std::uint32_t, 7> kShared{NFS_SUPER_MAGIC, V9FS_MAGIC, AFS_FS_MAGIC, kCifs,
                                                 kSmb2,           kCeph,      kVirtualBox};
  struct statfs status {};
  return ::fstatfs(file.descriptor(), &status) == 0 &&
         std::find(kShared.begin(), kShared.end(), lowBits<std::uint32_t>(status.f_type)) != kShared.end();
}

int leaseFor(bool lowerFile) { return lowerFile ? F_RDLCK : F_WRLCK; }

}  // namespace

const int Lease::kSignal = SIGURG;

bool isMountedElsewhere(const File& file) { return staysLocked(file, LOCK_SH); }

bool isMountedOrShadowedElsewhere(const File& file) { return staysLocked(file, LOCK_EX); }

Lease::Lease(const std::vector<File*>& files, pid_t listener, const std::vector<File*>& lowerFiles)
    : listener_(listener) {
  for (const File* file : files) claims_.push_back({file, false});
  for (const File* file : lowerFiles) claims_.push_back({file, true});
}

Lease::Outcome Lease::acquire() {
  refusedForWriter_ = false;
  for (const Claim& claim : claims_) {
    // Keeps our own programs apart while no lease is held, and where none can be had.
    if (::flock(claim.file->descriptor(), (claim.lower ? LOCK_SH : LOCK_EX) | LOCK_NB) != 0 && errno == EWOULDBLOCK)
      return Outcome::InUseByMount;
  }
  for (Claim& claim : claims_) {
    const int descriptor = claim.file->descriptor();
    claim.unavailable = descriptor < 0 || isOnNetwork(*claim.file);
    if (claim.unavailable) continue;
    // Releasing a lease resets both of these.
    const f_owner_ex owner{F_OWNER_TID, listener_};
    ::fcntl(descriptor, F_SETOWN_EX, &owner);
    ::fcntl(descriptor, F_SETSIG, kSignal);
    claim.leased = ::fcntl(descriptor, F_SETLEASE, leaseFor(claim.lower)) == 0;
    if (!claim.leased && errno == EAGAIN) {
      refusedForWriter_ = claim.lower;
      release();
      return Outcome::InUse;
    }
    claim.unavailable = !claim.leased;
  }
  if (writerWithoutLease()) {
    refusedForWriter_ = true;
    release();
    return Outcome::InUse;
  }
  held_ = std::all_of(claims_.begin(), claims_.end(), [](const Claim& claim) { return claim.leased || claim.lower; });
  return held_ ? Outcome::Held : Outcome::Unavailable;
}

void Lease::release() {
  for (Claim& claim : claims_) {
    ::fcntl(claim.file->descriptor(), F_SETLEASE, F_UNLCK);
    claim.leased = false;
  }
  held_ = false;
}

Lease::Newcomer Lease::newcomer() const {
  Newcomer newcomer = Newcomer::None;
  for (const Claim& claim : claims_) {
    if (!claim.leased) continue;
    // During a break the kernel reports the lease that would suit the newcomer.
    const int wanted = ::fcntl(claim.file->descriptor(), F_GETLEASE);
    if (wanted == leaseFor(claim.lower)) continue;
    if (wanted != F_RDLCK) return Newcomer::Writer;
    newcomer = Newcomer::Reader;
  }
  return newcomer;
}

// F_GETLEASE gives the same answer while a newcomer waits as after it has been let in.
bool Lease::lost() const {
  return std::any_of(claims_.begin(), claims_.end(), [](const Claim& claim) {
    return claim.leased && ::fcntl(claim.file->descriptor(), F_GETLEASE) != leaseFor(claim.lower) &&
           !isLeaseBeingBroken(*claim.file);
  });
}

bool Lease::refusedForWriter() const {
  return refusedForWriter_ || std::any_of(claims_.begin(), claims_.end(), [](const Claim& claim) {
           return !claim.lower && hasVisibleWriter(*claim.file);
         });
}

std::vector<const File*> Lease::unleased() const {
  std::vector<const File*> files;
  for (const Claim& claim : claims_) {
    if (claim.unavailable) files.push_back(claim.file);
  }
  return files;
}

bool Lease::writerWithoutLease() const {
  return std::any_of(claims_.begin(), claims_.end(),
                     [](const Claim& claim) { return claim.unavailable && hasVisibleWriter(*claim.file); });
}

}  // namespace os360
