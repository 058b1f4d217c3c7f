#include "fs/fuse/background.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

#include "volumes/base/error.h"

namespace os360 {

std::optional<int> Background::start() {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) failWithErrno("cannot start the daemon");
  const pid_t child = ::fork();
  if (child < 0) failWithErrno("cannot start the daemon");
  if (child == 0) {
    ::close(ends[0]);
    pipe_ = ends[1];
    return std::nullopt;
  }
  ::close(ends[1]);
  char signal = 0;
  if (TEMP_FAILURE_RETRY(::read(ends[0], &signal, 1)) == 1) return 0;
  int status = 0;
  ::waitpid(child, &status, 0);
  return WIFEXITED(status) && WEXITSTATUS(status) != 0 ? WEXITSTATUS(status) : 1;
}

void Background::ready() {
  if (pipe_ < 0) return;
  ::setsid();
  const int nothing = ::open("/dev/null", O_RDWR | O_CLOEXEC);
  for (const int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) ::dup2(nothing, descriptor);
  ::close(nothing);
  if (::chdir("/") != 0 || ::write(pipe_, "", 1) != 1) std::raise(SIGTERM);
  ::close(pipe_);
  pipe_ = -1;
}

}  // namespace os360
