#pragma once

#include "dm/system/volume.h"

namespace os360 {

// The guest's locks and open DCBs are in its storage, where nobody else can see them. These functions judge by what it
// has left on a live disk. On any other volume they do nothing.

/// Throws Fault::Busy if there is a sign that the guest is writing the library or the VTOC.
void requireNoGuestWriter(DiskVolume& volume, const DataSetLabel& library);
/// The same, and then lets the open transaction write the library's tracks and its label.
void beginLiveChange(DiskVolume& volume, const DataSetLabel& library);
/// Says that the guest of a live disk has just moved a library's last block back. The blocks behind it are then no
/// sign.
void noteCompress(DiskVolume& volume, const DataSetLabel& library);
/// Whether the open transaction may rewrite the label, as any may on a volume that is not live.
bool mayRewriteLabel(DiskVolume& volume, const DataSetLabel& label);

/// Comes after records have been read. Throws OvertakenByGuest if the guest had only just written one of their tracks
/// or may be compressing their library, and Fault::Busy if it has stopped halfway through a sequential data set.
void requireSettledRecords(DiskVolume& volume, const DataSetLabel& label);
/// The same for all the space that VSAM has on the volume.
void requireSettledVsam(DiskVolume& volume);
/// Whether the guest of a live disk has written the data set, or may have, within the last second.
bool isBeingWritten(DiskVolume& volume, const DataSetLabel& label);
/// Whether a directory has been read as the guest may have been moving its entries.
bool isDirectoryUnsettled(DiskVolume& volume, const DataSetLabel& library);

/// When the guest was last heard to write the data set, or with `member` the track where that starts; otherwise 0.
std::time_t lastGuestWrite(DiskVolume& volume, const DataSetLabel& label, std::optional<Ttr> member = std::nullopt);

}  // namespace os360
