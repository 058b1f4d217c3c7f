#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

namespace os360 {

/// Shows how far a job has come, on standard error, if that is a terminal and the job takes over half a second.
class Progress {
 public:
  /// Without a total, the amounts are bytes, and it shows how many there have been.
  Progress(std::string job, std::optional<std::uint64_t> total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  /// Clears its line.
  ~Progress();

  void advance(std::uint64_t amount = 1) { reach(done_ + amount); }
  void reach(std::uint64_t amount);

 private:
  std::string job_;
  std::optional<std::uint64_t> total_;
  std::uint64_t done_ = 0;
  bool terminal_;
  bool shown_ = false;
  std::chrono::steady_clock::time_point next_;
};

}  // namespace os360
