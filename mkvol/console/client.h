#pragma once

#include <vector>

#include "fs/console/protocol.h"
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
  [[nodiscard]] std::string ask(const std::string& command, const std::vector<std::string>& arguments);
  /// Sends bytes for the next ask() to use.
  void upload(ByteView bytes);
  /// The daemon's reason for its latest refusal, if that was of this path; otherwise empty.
  [[nodiscard]] std::string lastRefusal() const;

 private:
  void sendUpload();

  std::string top_;
  std::unique_ptr<File> console_;
  ConsoleUpload unsent_;
  std::string pathInMount_;
};

}  // namespace os360
