#pragma once

#include <optional>

namespace os360 {

/// Moves the program into the background before it opens anything, since leases and threads do not survive a fork.
/// The parent stays until the child is ready or has failed, and until then both write to the same terminal.
class Background {
 public:
  /// Forks. In the parent it returns, once the outcome is known, the status to exit with; in the child, nothing.
  std::optional<int> start();
  /// Lets the parent exit with success, and leaves its terminal and folder. Does nothing if there is no parent.
  void ready();

 private:
  int pipe_ = -1;
};

}  // namespace os360
