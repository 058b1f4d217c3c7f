#pragma once

#include <vector>

#include "volumes/host/host.h"

namespace os360 {

/// dsutil's line to the daemon that serves one path.
class ConsoleClient {
 public:
  /// Whether a symbolic link in the mount stands for what it leads to.
  enum class Aliases { Followed, NotFollowed };

  /// The last part of `path` need not exist. Throws if it is not in an os360fs mount.
  ConsoleClient(std::string path, Aliases aliases);

  /// Returns the daemon's answer, or throws its refusal.
  [[nodiscard]] std::string ask(const std::string& command, const std::vector<std::string>& arguments) const;

 private:
  std::unique_ptr<File> console_;
  std::string pathInMount_;
};

}  // namespace os360
