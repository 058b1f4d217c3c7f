#include "volumes/host/scratch_folder.h"

#include <unistd.h>

#include <cstdlib>

#include "volumes/base/error.h"
#include "volumes/journal/journal.h"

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
  unlink(Journal::pathFor(image()).c_str());
  unlink(image().c_str());
  rmdir(folder_.c_str());
}

}  // namespace os360
