#include "fs/cli/progress.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "volumes/base/log.h"

namespace os360 {

using namespace std::chrono_literals;

Progress::Progress(std::string job, std::optional<std::uint64_t> total)
    : job_(std::move(job)),
      total_(total),
      terminal_(isatty(STDERR_FILENO) != 0),
      next_(std::chrono::steady_clock::now() + 500ms) {}

Progress::~Progress() {
  if (shown_) std::fputs("\r\033[K", stderr);
}

void Progress::reach(std::uint64_t amount) {
  done_ = std::min(amount, total_.value_or(amount));
  if (!terminal_ || std::chrono::steady_clock::now() < next_) return;
  next_ = std::chrono::steady_clock::now() + 100ms;
  shown_ = true;
  const std::string far = total_ ? fmt::format("{}%", done_ * 100 / std::max<std::uint64_t>(*total_, 1))
                                 : fmt::format("{} MB", done_ / 1'000'000);
  std::fputs(fmt::format("\r{}: {}\033[K", printable(job_), far).c_str(), stderr);
}

}  // namespace os360
