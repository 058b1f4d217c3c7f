#pragma once

#include "dm/system/passwords.h"

namespace os360 {

/// Moves a disk data set of any organisation from `parts`, its volumes in order, on to `target` under `newName`, and
/// scratches the source. `target` may be one of `parts`, and `newName` may be `dsname`. A transaction, or part of the
/// caller's. It needs the rights that scratching needs, and leaves the catalog and PASSWORD to the caller.
///
/// Records, blocks, directory entries, user labels and the label's fields are kept. So is the allocated size, in bytes
/// between device types, unless the target lacks the room. Blocks are made shorter, with a warning in the log, only if
/// the target's tracks cannot hold them. An indexed sequential data set is loaded anew, without its deleted records.
/// What cannot be kept is refused with Fault::NotPermitted, Fault::TooLarge or Fault::NoSpace.
void relocateDataSet(const std::vector<DiskVolume*>& parts, const std::string& dsname, DiskVolume& target,
                     const std::string& newName, UserId user);

}  // namespace os360
