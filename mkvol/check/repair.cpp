#include <set>

#include "catalog/catalog.h"
#include "dm/system/system.h"
#include "dm/tape/tape_volume.h"
#include "mkvol/check/check.h"
#include "mkvol/check/data_set_check.h"
#include "mkvol/check/layout_check.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

using Remedy = Report::Remedy;

/// The image's files as pages, whatever kind of volume they hold.
OpenedImage openPages(Host& host, const ImageSpec& spec) {
  if (isTapeImage(host, spec.path)) return openTapeImage(host, spec);
  DiskImage disk = openDiskImage(host, spec);
  return {std::move(disk.store), disk.options};
}

/// Attaching an image for writing finishes its journal.
Medium& attachForWriting(Media& media, const ImageSpec& spec) {
  OpenedImage image = openPages(media.host(), spec);
  Medium& medium = media.add(std::move(image.store), image.options);
  if (const std::string reason = medium.readOnlyReason(); !reason.empty()) fail(Fault::ReadOnly, "{}", reason);
  return medium;
}

void repairContainer(Host& host, const ImageSpec& spec, bool rebuildSpace) {
  Media media(host, 0);
  Medium& medium = attachForWriting(media, spec);
  if (!rebuildSpace) return;
  // Every checkpoint ends by writing the counters and the free list afresh.
  Transaction transaction(media);
  medium.write(0, *medium.read(0));
  transaction.commit();
  media.checkpoint();
}

/// A data set that lacks the space stays as it is, and does not keep the others from being mended.
std::vector<std::string> repairLayouts(DiskVolume& volume, const Report& report) {
  std::vector<std::string> left;
  std::set<std::string> done;
  for (const Report::Finding& finding : report.findings()) {
    try {
      if (finding.remedy == Remedy::Layout && done.insert(finding.where).second) repairLayout(volume, finding.where);
    } catch (const Error& error) {
      if (error.fault() != Fault::NoSpace) throw;
      left.push_back(fmt::format("cannot repair {}: {}", finding.where, error.what()));
    }
  }
  return left;
}

std::vector<std::string> repairVolume(Host& host, const ImageSpec& spec, const Report& report) {
  System system(host);
  DiskVolume& volume = system.attachDisk(spec);
  volume.requireWritable();
  if (report.needs(Remedy::Vtoc)) volume.vtoc().rebuildFreeSpace();
  std::set<std::string> libraries;
  for (const Report::Finding& finding : report.findings()) {
    if (finding.remedy == Remedy::Library && libraries.insert(finding.where).second)
      repairLibrary(volume, finding.where);
  }
  std::vector<std::string> left = repairLayouts(volume, report);
  if (report.needs(Remedy::Catalog)) repairCatalog(volume);
  system.media().checkpoint();
  return left;
}

std::string journalOf(const OpenedImage& image) { return Journal::pathFor(image.store->files().front()->path()); }

}  // namespace

std::vector<std::string> repairImage(Host& host, const ImageSpec& spec, const Report& report) {
  if (report.needs(Remedy::Journal) || report.needs(Remedy::Container))
    repairContainer(host, spec, report.needs(Remedy::Container));
  if (report.needs(Remedy::Vtoc) || report.needs(Remedy::Library) || report.needs(Remedy::Catalog) ||
      report.needs(Remedy::Layout))
    return repairVolume(host, spec, report);
  return {};
}

bool applyStaleJournal(Host& host, ImageSpec spec) {
  spec.staleJournal = StaleJournal::Apply;
  if (!host.exists(journalOf(openPages(host, spec)))) return false;
  repairContainer(host, spec, false);
  return true;
}

std::string setJournalAside(Host& host, ImageSpec spec) {
  spec.readOnly = true;
  // While the image is open here, a mount that holds a lease has finished its journal and cannot start another.
  const OpenedImage image = openPages(host, spec);
  const std::string journal = journalOf(image);
  if (!host.exists(journal)) return "";
  std::string aside = journal + ".aside";
  for (unsigned copy = 2; host.exists(aside); ++copy) aside = fmt::format("{}.aside{}", journal, copy);
  host.rename(journal, aside);
  host.syncFolderOf(aside);
  return aside;
}

}  // namespace os360
