#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace os360 {

/// Shows how far a job has come, on standard error, if that is a terminal and the job takes over half a second.
class Progress {
 public:
  Progress(std::string job, std::uint64_t total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  /// Clears its line.
  ~Progress();

  void advance(std::uint64_t amount = 1);

 private:
  std::string job_;
  std::uint64_t total_;
  std::uint64_t done_ = 0;
  bool terminal_;
  bool shown_ = false;
  std::chrono::steady_clock::time_point next_;
};

}  // namespace os360
