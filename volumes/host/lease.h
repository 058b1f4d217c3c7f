#pragma once

#include <sys/types.h>

#include <vector>

#include "volumes/host/host.h"

namespace os360 {

/// Whether one of our programs has the file attached for writing. It waits a moment for one that is exiting.
bool isMountedElsewhere(const File& file);

/// Linux write leases on the files of one image. While they are held no other process has any of them open, and
/// one that tries waits until they are released. Not thread-safe.
class Lease {
 public:
  enum class Outcome {
    Held,
    InUse,         ///< Some other program has a file open.
    InUseByMount,  ///< That program is one of ours.
    Unavailable    ///< The file system or the files' owner rules leases out.
  };
  enum class Newcomer { None, Reader, Writer };

  /// The signal that announces a newcomer. It is ignored by default, so a stray one is harmless.
  static const int kSignal;

  /// The files must outlive the lease. `listener` is the thread to signal.
  Lease(std::vector<File*> files, pid_t listener) : files_(std::move(files)), listener_(listener) {}

  Outcome acquire();
  void release();
  [[nodiscard]] bool held() const { return held_; }
  /// Who is waiting for the release.
  [[nodiscard]] Newcomer newcomer() const;

 private:
  std::vector<File*> files_;
  pid_t listener_;
  bool held_ = false;
};

}  // namespace os360
