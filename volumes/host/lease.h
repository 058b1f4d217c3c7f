#pragma once

#include <sys/types.h>

#include <vector>

#include "volumes/host/host.h"

namespace os360 {

/// Whether one of our programs has the file attached for writing. It waits a moment for one that is exiting.
bool isMountedElsewhere(const File& file);
/// The same, or that program writes a shadow file over it.
bool isMountedOrShadowedElsewhere(const File& file);

/// Linux leases on the files of one image. While they are held no other process has open a file that is to be written,
/// or has a lower one open for writing, and one that tries waits until they are released. Not thread-safe.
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

  /// The files must outlive the lease. `listener` is the thread to signal. `lowerFiles` are open only for reading, and
  /// must not change while `files` are written.
  Lease(const std::vector<File*>& files, pid_t listener, const std::vector<File*>& lowerFiles = {});

  /// Takes what leases it can, and looks for a writer of the other files. A lower file without one does not make the
  /// outcome Unavailable. From then until the files are closed, our other programs keep from writing them.
  Outcome acquire();
  void release();
  [[nodiscard]] bool held() const { return held_; }
  /// Who is waiting for the release, or has got past a lease that is lost.
  [[nodiscard]] Newcomer newcomer() const;
  /// Whether the kernel has taken a lease away, as it does from a holder who keeps a newcomer waiting too long.
  [[nodiscard]] bool lost() const;

  /// After InUse: whether the other program is known to have the file open for writing.
  [[nodiscard]] bool refusedForWriter() const;
  /// The files that the last acquire() could not lease.
  [[nodiscard]] std::vector<const File*> unleased() const;
  /// Whether another program can be seen to have one of those open for writing.
  [[nodiscard]] bool writerWithoutLease() const;

 private:
  struct Claim {
    const File* file;
    bool lower;
    bool leased = false;
    bool unavailable = false;
  };

  std::vector<Claim> claims_;
  pid_t listener_;
  bool held_ = false;
  bool refusedForWriter_ = false;
};

}  // namespace os360
