#include "mkvol/check/vtoc_check.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

using Remedy = Report::Remedy;

constexpr const char* kVtocInReport = "VTOC";

std::string slotText(const VtocContents& vtoc, std::size_t slot) {
  const Cchhr address = vtoc.slots[slot].address;
  return fmt::format("{} record {}", trackText(vtoc.geometry.numberOf(address.track), vtoc.geometry), address.record);
}

/// Calls `visit` with each run of tracks for which `chosen` holds.
void forEachRun(std::uint32_t tracks, const std::function<bool(std::uint32_t)>& chosen,
                const std::function<void(TrackRange)>& visit) {
  for (std::uint32_t track = 0; track < tracks; ++track) {
    const std::uint32_t first = track;
    while (track < tracks && chosen(track)) ++track;
    if (track > first) visit({first, track - first});
  }
}

void checkFreeSpace(const VtocContents& vtoc, const std::vector<std::size_t>& chain, Report& report) {
  const std::uint32_t tracks = vtoc.geometry.tracks();
  std::vector<bool> listed(tracks);
  for (const std::size_t slot : chain) {
    for (const TrackRange area : decodeFormat5(vtoc.slots[slot].dscb, vtoc.geometry)) {
      bool twice = false;
      for (std::uint32_t track = area.first; track < std::min(area.end(), tracks); ++track) {
        twice = twice || listed[track];
        listed[track] = true;
      }
      if (twice || area.end() > tracks)
        report.fault(kVtocInReport,
                     fmt::format("the free area at {} {}", trackText(area.first, vtoc.geometry),
                                 twice ? "is listed twice" : "runs off the volume"),
                     Remedy::Vtoc);
    }
  }
  for (const VtocContents::Claim& claim : vtoc.claims()) {
    forEachRun(
        claim.range.count, [&](std::uint32_t index) -> bool { return listed[claim.range.first + index]; },
        [&](TrackRange run) {
          report.fault(kVtocInReport,
                       fmt::format("{} tracks of {} from {} are listed as free, so the system may overwrite them",
                                   run.count, claim.owner, trackText(claim.range.first + run.first, vtoc.geometry)),
                       Remedy::Vtoc);
        });
  }
  for (const TrackRange area : vtoc.freeSpace()) {
    forEachRun(
        area.count, [&](std::uint32_t index) { return !listed[area.first + index]; },
        [&](TrackRange run) {
          report.fault(kVtocInReport,
                       fmt::format("{} tracks from {} are neither free nor in a data set", run.count,
                                   trackText(area.first + run.first, vtoc.geometry)),
                       Remedy::Vtoc);
        });
  }
}

void checkCounts(const VtocContents& vtoc, const std::vector<std::size_t>& freeChain, Report& report) {
  const Format4 format4 = vtoc.format4();
  if (format4.freeDscbs != std::min<std::size_t>(vtoc.freeSlots(), 0xFFFF))
    report.fault(kVtocInReport,
                 fmt::format("the Format 4 counts {} free DSCBs, not {}", format4.freeDscbs, vtoc.freeSlots()),
                 Remedy::Vtoc);
  std::vector<bool> reached(vtoc.slots.size());
  for (const std::size_t slot : freeChain) reached[slot] = true;
  for (const auto& [name, dataSet] : vtoc.dataSets) {
    for (const std::size_t slot : dataSet.slots) reached[slot] = true;
    if (vtoc.slots[dataSet.slots.front()].address > format4.lastFormat1)
      report.fault(
          kVtocInReport,
          fmt::format("the label of {} lies beyond the last that the Format 4 names, so the system may not find it",
                      name),
          Remedy::Vtoc);
  }
  for (std::size_t slot = 1; slot < vtoc.slots.size(); ++slot) {
    const int format = dscbFormat(vtoc.slots[slot].dscb);
    if (reached[slot] || format == 0) continue;
    report.fault(kVtocInReport, fmt::format("nothing leads to the Format {} at {}", format, slotText(vtoc, slot)),
                 format == 3 || format == 5 ? Remedy::Vtoc : Remedy::None);
  }
}

}  // namespace

std::string trackText(std::uint32_t track, const Geometry& geometry) {
  const Cchh address = geometry.trackAt(track);
  return fmt::format("cylinder {} head {}", address.cylinder, address.head);
}

void checkVtoc(const VtocContents& vtoc, Report& report) {
  for (const std::string& fault : vtoc.faults) report.fault(kVtocInReport, fault);
  if (!vtoc.faults.empty()) return;
  if (const std::string reason = vtoc.reasonToLeaveAlone(); !reason.empty()) {
    report.note(kVtocInReport, "free space and counts are not checked, because " + reason);
    return;
  }
  std::string damage;
  const std::vector<std::size_t> freeChain = vtoc.chainFrom(1, damage);
  if (!damage.empty()) report.fault(kVtocInReport, "the list of free space is damaged: " + damage, Remedy::Vtoc);
  const std::uint8_t flags = vtoc.format4().flags;
  if ((flags & Format4::kInterrupted) != 0)
    report.fault(kVtocInReport, "the system was interrupted while changing it", Remedy::Vtoc);
  // With either flag the system works all this out afresh before it allocates.
  if ((flags & (Format4::kFreeSpaceInvalid | Format4::kInterrupted)) != 0) return;
  checkFreeSpace(vtoc, freeChain, report);
  checkCounts(vtoc, freeChain, report);
}

}  // namespace os360
