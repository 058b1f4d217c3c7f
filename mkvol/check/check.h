#pragma once

#include "mkvol/check/report.h"
#include "volumes/image/disk_image.h"

namespace os360 {

/// Checks an image without changing it. A journal that can be finished is read through. Throws if the check cannot be
/// made: the file is no image, or the host fails. The clusters and data sets of a VSAM catalog are looked for on it and
/// on those of `neighbours` that are disks.
Report checkImage(
    Host& host, ImageSpec spec, const CheckProgress& progress = [](const char*, std::size_t, std::size_t) {},
    std::span<const ImageSpec> neighbours = {});

/// Carries out the remedies that `report` names, each as a transaction. Throws if the image cannot be written.
/// Returns a line for each that it had to leave.
std::vector<std::string> repairImage(Host& host, const ImageSpec& spec, const Report& report);

/// Applies a journal even though its image has changed. Returns false if there is none.
bool applyStaleJournal(Host& host, ImageSpec spec);

/// Renames the image's journal so that it is ignored, and returns its new path; empty if there is none.
std::string setJournalAside(Host& host, ImageSpec spec);

}  // namespace os360
