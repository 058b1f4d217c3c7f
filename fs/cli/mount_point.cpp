#include "fs/cli/mount_point.h"

#include <sys/stat.h>
#include <sys/vfs.h>

namespace os360 {

bool isMountTop(const std::string& folder) {
  constexpr long kFuseMagic = 0x65735546;
  struct statfs system {};
  struct stat status {};
  return ::statfs(folder.c_str(), &system) == 0 && system.f_type == kFuseMagic &&
         ::stat(folder.c_str(), &status) == 0 && status.st_ino == 1;
}

}  // namespace os360
