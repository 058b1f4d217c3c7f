#pragma once

#include <string>

namespace os360 {

/// $TMPDIR, or else /var/tmp.
std::string temporaryFolder();

/// A folder there for one image, removed with that and its journal. Files that are open live on.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  [[nodiscard]] std::string image() const { return folder_ + "/scratch.cckd"; }

 private:
  std::string folder_;
};

}  // namespace os360
