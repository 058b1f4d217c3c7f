#pragma once

#include "mkvol/check/report.h"
#include "volumes/image/disk_image.h"

namespace os360 {

/// Reports a journal that a crash left beside the first of an image's `files`. Returns whether there is one.
bool checkJournal(Host& host, const std::vector<File*>& files, Report& report);

/// Checks the tables, counters and free lists of a compressed image and its shadow files; a plain one has none.
/// With `journalPending`, the top file may have been left in the middle of an update.
void checkCompressedFiles(const PageStore& store, bool journalPending, Report& report);

struct BadTrack {
  std::uint32_t number = 0;
  std::string reason;
};

/// Reads every track, in ascending order of which it returns those that no real disk could hold.
std::vector<BadTrack> findBadTracks(Medium& medium, const Geometry& geometry, const CheckProgress& progress);

}  // namespace os360
