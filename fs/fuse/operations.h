#pragma once

#include <fuse_lowlevel.h>

#include "fs/fuse/invalidator.h"
#include "fs/posix/filesystem.h"

namespace os360 {

/// What the FUSE callbacks work on.
struct Mount {
  Filesystem* filesystem = nullptr;
  fuse_session* session = nullptr;
  Invalidator* invalidator = nullptr;
  bool singleThread = false;
  bool readOnly = false;
  bool onlyOwnerWrites = false;  ///< The kernel checks modes, under -o default_permissions.
  std::function<void()> ready;   ///< Called when the kernel has said hello.
};

/// The callbacks, whose user data is a Mount.
const fuse_lowlevel_ops& fuseOperations();
/// Its parts: those on open files, and those on open directories.
void addFileOperations(fuse_lowlevel_ops& operations);
void addListingOperations(fuse_lowlevel_ops& operations);

}  // namespace os360
