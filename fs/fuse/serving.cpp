#include "fs/fuse/serving.h"

#include <poll.h>
#include <sys/vfs.h>

#include <cerrno>
#include <cstdlib>
#include <future>

#include "fs/fuse/request_loop.h"

namespace os360 {

namespace {

/// Serves one request if one comes soon.
void serveOneMore(fuse_session* session) {
  pollfd device{fuse_session_fd(session), POLLIN};
  fuse_buf buffer{};
  if (poll(&device, 1, 1) > 0 && fuse_session_receive_buf(session, &buffer) > 0)
    fuse_session_process_buf(session, &buffer);
  std::free(buffer.mem);
}

}  // namespace

int serveRequests(Mount& mount) {
  using namespace std::chrono_literals;
  InodeTable& inodes = mount.filesystem->resolver.inodes;
  Invalidator invalidator(mount.session);
  mount.invalidator = &invalidator;
  inodes.setKernel(&invalidator);
  const int result = mount.singleThread ? fuse_session_loop(mount.session) : RequestLoop(mount.session).run();
  inodes.setKernel(nullptr);
  // A notice that is under way may wait for a lock whose holder waits for us, so requests are served until it ends.
  auto stopped = std::async(std::launch::async, [&invalidator] { invalidator.stop(); });
  while (stopped.wait_for(20ms) != std::future_status::ready) {
    for (int served = 0; served < 100; ++served) serveOneMore(mount.session);
  }
  return result;
}

bool isDeadMount(const std::string& path) {
  struct statfs status {};
  return ::statfs(path.c_str(), &status) != 0 && (errno == ENOTCONN || errno == ECONNABORTED);
}

}  // namespace os360
