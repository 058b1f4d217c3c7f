#include "mkvol/check/check.h"

#include "catalog/catalog_check.h"
#include "catalog/vsam/catalog_layout.h"
#include "dm/system/passwords.h"
#include "dm/system/system.h"
#include "dm/transfer/xmit_volume.h"
#include "mkvol/check/container_check.h"
#include "mkvol/check/data_set_check.h"
#include "mkvol/check/tape_check.h"
#include "mkvol/check/vsam_volume_check.h"
#include "mkvol/check/vtoc_check.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kCacheBytes = 8 * kMebibyte;

std::string ownerOf(std::uint32_t track, const std::vector<VtocContents::Claim>& claims) {
  for (const VtocContents::Claim& claim : claims) {
    if (claim.range.first <= track && track < claim.range.end()) return claim.owner;
  }
  return claims.empty() ? "tracks" : "free space";
}

void checkVolume(DiskVolume& volume, const VtocContents& vtoc, const CheckProgress& progress, Report& report) {
  checkVtoc(vtoc, report);
  std::size_t done = 0;
  for (const auto& [name, dataSet] : vtoc.dataSets) {
    // The check of the catalog goes through VSAM's space.
    if (dataSet.label.dsorg != Dsorg::Vsam || catalogSpacesOn(volume).empty())
      checkDataSet(volume, dataSet.label, report);
    progress("data sets", ++done, vtoc.dataSets.size());
  }
  const CatalogFaults catalog = surveyCatalog(volume);
  for (const CatalogFaults::Item& fault : catalog.items)
    report.fault("catalog", fault.text,
                 fault.derived && catalog.readable ? Report::Remedy::Catalog : Report::Remedy::None);
}

void attachNeighbours(System& system, const ImageSpec& own, std::span<const ImageSpec> neighbours) {
  for (ImageSpec spec : neighbours) {
    spec.readOnly = true;
    try {
      if (spec.path != own.path) system.attachDisk(spec);
    } catch (const Error&) {
      // It is a tape, or its own check will say what is wrong with it.
    }
  }
}

void checkDisk(Host& host, const ImageSpec& spec, std::span<const ImageSpec> neighbours, const CheckProgress& progress,
               Report& report) {
  DiskImage image = openDiskImage(host, spec);
  const Geometry geometry = image.geometry;
  for (const std::string& doubt : image.doubts)
    report.note(fileNameOf(spec.path), "its shadow files are not checked, or not all: " + doubt);
  checkCompressedFiles(*image.store, checkJournal(host, image.store->files(), report), report);
  // The tracks are read without a System, which would refuse a volume that has lost its label.
  Media media(host, 0);
  const std::vector<BadTrack> badTracks =
      findBadTracks(media.add(std::move(image.store), image.options), geometry, progress);

  System system(host, kCacheBytes);
  system.passwords().bypass();
  DiskVolume* volume = nullptr;
  report.attempt("volume label", [&] { volume = &system.attachDisk(spec); });
  const VtocContents vtoc = volume != nullptr ? volume->vtoc().contents() : VtocContents{};
  const std::vector<VtocContents::Claim> claims =
      volume != nullptr ? vtoc.claims() : std::vector<VtocContents::Claim>();
  for (const BadTrack& track : badTracks)
    report.fault(ownerOf(track.number, claims), fmt::format("{}: {}", trackText(track.number, geometry), track.reason));
  if (volume == nullptr) return;
  report.summary = fmt::format("{}, {}, {} cylinders, {} data set{}", volume->serial(), geometry.model->type(),
                               geometry.cylinders, vtoc.dataSets.size(), vtoc.dataSets.size() == 1 ? "" : "s");
  checkVolume(*volume, vtoc, progress, report);
  if (hasIcfCatalogData(*volume)) report.note("catalog", std::string(kIcfCatalogNote));
  if (catalogSpacesOn(*volume).empty()) return;
  attachNeighbours(system, spec, neighbours);
  checkVsamCatalog(*volume, progress, report);
}

void checkTapeImage(Host& host, const ImageSpec& spec, const CheckProgress& progress, Report& report) {
  checkJournal(host, openTapeImage(host, spec).store->files(), report);
  System system(host, kCacheBytes);
  system.passwords().bypass();
  checkTapeVolume(attachTape(system, spec), progress, report);
}

}  // namespace

Report checkImage(Host& host, ImageSpec spec, const CheckProgress& progress, std::span<const ImageSpec> neighbours) {
  if (isXmitFile(host, spec.path))
    fail(Fault::Unsupported,
         "it is an XMIT file, and chkvol checks disks and tapes; os360fs mounts it, and names any damage");
  spec.readOnly = true;
  Report report;
  try {
    // Each kind of image has its check here, and is opened for repair by openPages().
    isTapeImage(host, spec.path) ? checkTapeImage(host, spec, progress, report)
                                 : checkDisk(host, spec, neighbours, progress, report);
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt) throw;
    report.fault(fileNameOf(spec.path), error.what());
  }
  return report;
}

}  // namespace os360
