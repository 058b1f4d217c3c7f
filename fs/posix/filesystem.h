#pragma once

#include "fs/posix/directories.h"
#include "fs/posix/extended_attributes.h"
#include "fs/posix/files.h"
#include "fs/posix/listing.h"

namespace os360 {

/// The mount, without FUSE: POSIX calls on inodes, in a part for each kind of call. Errors are thrown; Fault::Stale
/// asks the caller to look the path up again.
class Filesystem {
 public:
  /// The tree must outlive it.
  explicit Filesystem(const Tree& tree);
  Filesystem(const Filesystem&) = delete;
  Filesystem& operator=(const Filesystem&) = delete;
  /// Drops what is still unsaved, and says so in the log.
  ~Filesystem();

  Resolver resolver;
  Metadata metadata{resolver};
  ExtendedAttributes attributes{resolver, metadata};
  Directories directories{resolver, metadata};
  FileLocks locks{resolver.store};
  Files files{resolver, locks};
};

}  // namespace os360
