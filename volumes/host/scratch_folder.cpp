#include "volumes/host/scratch_folder.h"

#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "volumes/base/error.h"

namespace os360 {

std::string temporaryFolder() {
  const char* chosen = std::getenv("TMPDIR");
  // /tmp is often in memory, which is what spilling is meant to spare.
  const char* usual = ::access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
  return chosen != nullptr && *chosen != '\0' ? chosen : usual;
}

ScratchFolder::ScratchFolder() : folder_(temporaryFolder() + "/os360fs-XXXXXX") {
  if (mkdtemp(folder_.data()) == nullptr) failWithErrno(temporaryFolder());
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

}  // namespace os360
