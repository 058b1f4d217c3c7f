#include "fs/cli/progress.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "volumes/base/log.h"

namespace os360 {

using namespace std::chrono_literals;

Progress::Progress(std::string job, std::uint64_t total)
    : job_(std::move(job)),
      total_(std::max<std::uint64_t>(total, 1)),
      terminal_(isatty(STDERR_FILENO) != 0),
      next_(std::chrono::steady_clock::now() + 500ms) {}

Progress::~Progress() {
  if (shown_) std::fputs("\r\033[K", stderr);
}

void Progress::advance(std::uint64_t amount) {
  done_ = std::min(done_ + amount, total_);
  if (!terminal_ || std::chrono::steady_clock::now() < next_) return;
  next_ = std::chrono::steady_clock::now() + 100ms;
  shown_ = true;
  std::fputs(fmt::format("\r{}: {}%\033[K", printable(job_), done_ * 100 / total_).c_str(), stderr);
}

}  // namespace os360
