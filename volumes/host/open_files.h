#pragma once

#include "volumes/host/host.h"

namespace os360 {

/// Whether /proc shows another descriptor that is open for writing on the file. It hides the processes of other users,
/// containers and machines, so false proves nothing.
bool hasVisibleWriter(const File& file);

/// Whether /proc shows that the file's lease still keeps out a program that is waiting to open it.
bool isLeaseBeingBroken(const File& file);

}  // namespace os360
