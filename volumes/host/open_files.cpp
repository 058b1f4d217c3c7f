#include "volumes/host/open_files.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>

#include "volumes/base/words.h"

namespace os360 {

namespace {

/// Asking a file's server could wait for ever, and that server may be this very process.
bool identify(int folder, const char* path, struct statx& status) {
  return ::statx(folder, path, AT_STATX_DONT_SYNC | AT_EMPTY_PATH, STATX_INO, &status) == 0;
}

}  // namespace

bool hasVisibleWriter(const File& file) {
  struct statx wanted {};
  if (file.descriptor() < 0 || !identify(file.descriptor(), "", wanted)) return false;
  std::array<char, 16> self{};
  // The /proc of another namespace does not number processes as getpid() does.
  if (::readlink("/proc/self", self.data(), self.size() - 1) < 0) return false;
  const std::string ours = fmt::format("/proc/{}/fd/{}", self.data(), file.descriptor());
  for (const std::string& process : realHost().list("/proc")) {
    if (!parseNumber(process)) continue;
    const std::string folder = fmt::format("/proc/{}/fd/", process);
    for (const std::string& descriptor : realHost().list(folder)) {
      const std::string path = folder + descriptor;
      struct stat link {};
      struct statx target {};
      // The link's own mode tells how the file was opened.
      if (path == ours || ::lstat(path.c_str(), &link) != 0 || (link.st_mode & S_IWUSR) == 0) continue;
      if (identify(AT_FDCWD, path.c_str(), target) && target.stx_ino == wanted.stx_ino &&
          target.stx_dev_major == wanted.stx_dev_major && target.stx_dev_minor == wanted.stx_dev_minor)
        return true;
    }
  }
  return false;
}

bool isLeaseBeingBroken(const File& file) {
  std::ifstream information(fmt::format("/proc/self/fdinfo/{}", file.descriptor()));
  // Without /proc there is only this sign: the kernel forgets the signal along with the lease.
  if (!information) return ::fcntl(file.descriptor(), F_GETSIG) > 0;
  for (std::string word; information >> word;) {
    if (word == "BREAKING") return true;
  }
  return false;
}

}  // namespace os360
