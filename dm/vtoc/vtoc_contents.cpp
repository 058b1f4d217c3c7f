#include "dm/vtoc/vtoc_contents.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kLongestChain = 4096;
constexpr std::uint32_t kLargestVtoc = 4096;  // tracks

std::string place(Cchhr address) {
  return fmt::format("cylinder {} head {} record {}", address.track.cylinder, address.track.head, address.record);
}

void readTrack(const TrackIo& io, std::uint32_t track, std::uint8_t firstRecord, VtocContents& vtoc) {
  for (const DiskRecord& record : io.readTrack(track)) {
    if (record.address.record < firstRecord || record.data.empty()) continue;
    VtocContents::Slot slot{io.deb().addressOf(record.address), {}};
    if (record.key.size() != kDscbKeyLength || record.key.size() + record.data.size() != slot.dscb.size() ||
        (!vtoc.slots.empty() && slot.address <= vtoc.slots.back().address)) {
      vtoc.faults.push_back(fmt::format("the VTOC record at {} is not a DSCB in its place", place(slot.address)));
      continue;
    }
    putBytes(slot.dscb, 0, record.key);
    putBytes(slot.dscb, kDscbKeyLength, record.data);
    vtoc.slots.push_back(slot);
  }
}

void readSlots(Ios& ios, Ucb& ucb, const VolumeLabel& label, VtocContents& vtoc) {
  const Geometry& geometry = ucb.geometry;
  vtoc.tracks = {geometry.numberOf(label.vtoc.track), 1};
  if (geometry.contains(label.vtoc.track))
    readTrack(systemAccess(ios, ucb, vtoc.tracks, Deb::Rights::Input, "OBTAIN"), 0, label.vtoc.record, vtoc);
  if (vtoc.slots.empty() || dscbFormat(vtoc.slots.front().dscb) != 4) {
    fail(Fault::Corrupt,
         "volume {} has a label but no VTOC, as dasdinit leaves it; mkvol makes volumes that are ready for use",
         label.serial);
  }
  const Extent extent = vtoc.format4().extent;
  if (extent.type == Extent::Type::Unused) {
    vtoc.faults.clear();  // VM/370 keeps other records on this track.
    return;
  }
  if (!extent.isValidOn(geometry) || extent.first != label.vtoc.track || extent.range(geometry).count > kLargestVtoc) {
    vtoc.faults.emplace_back("the VTOC's own extent is wrong, so only its first track is read");
    return;
  }
  vtoc.tracks = extent.range(geometry);
  const TrackIo io = systemAccess(ios, ucb, vtoc.tracks, Deb::Rights::Input, "OBTAIN");
  for (std::uint32_t track = 1; track < vtoc.tracks.count; ++track) {
    try {
      readTrack(io, track, 1, vtoc);
    } catch (const Error& error) {
      if (error.fault() != Fault::Corrupt) throw;
      vtoc.faults.push_back(fmt::format("part of the VTOC is lost: {}", error.what()));
    }
  }
}

VtocContents::DataSet readDataSet(const VtocContents& vtoc, std::size_t slot) {
  std::string damage;
  const std::vector<std::size_t> slots = vtoc.chainFrom(slot, damage);
  std::vector<Dscb> chain;
  for (std::size_t i = 1; i < slots.size(); ++i) chain.push_back(vtoc.slots[slots[i]].dscb);
  DataSetLabel label = DataSetLabel::decode(vtoc.slots[slot].dscb, chain);
  if (!damage.empty()) label.damage = damage;
  const auto invalid = [&](const Extent& extent) { return !extent.isValidOn(vtoc.geometry); };
  if (std::erase_if(label.extents, invalid) > 0 || (label.userLabels && invalid(*label.userLabels))) {
    label.damage = "one of its extents does not lie on the volume";
    label.userLabels.reset();
  }
  return {std::move(label), slots};
}

bool sharesCylinders(const VtocContents& vtoc) {
  return std::any_of(vtoc.dataSets.begin(), vtoc.dataSets.end(), [](const auto& entry) {
    const std::vector<Extent>& extents = entry.second.label.extents;
    return std::any_of(extents.begin(), extents.end(),
                       [](const Extent& extent) { return extent.type == Extent::Type::SplitCylinder; });
  });
}

void findOverlaps(VtocContents& vtoc) {
  if (sharesCylinders(vtoc)) return;
  VtocContents::Claim furthest;
  for (const VtocContents::Claim& claim : vtoc.claims()) {
    if (claim.range.first < furthest.range.end() && claim.range.first > 0) {
      const Cchh track = vtoc.geometry.trackAt(claim.range.first);
      vtoc.faults.push_back(fmt::format("{} and {} overlap at cylinder {} head {}", furthest.owner, claim.owner,
                                        track.cylinder, track.head));
    }
    if (claim.range.end() > furthest.range.end()) furthest = claim;
  }
}

}  // namespace

VtocContents VtocContents::read(Ios& ios, Ucb& ucb, const VolumeLabel& label) {
  VtocContents vtoc{ucb.geometry, {}, label.iplTextOnTrack1};
  readSlots(ios, ucb, label, vtoc);
  std::vector<bool> chained(vtoc.slots.size());
  for (std::size_t slot = 0; slot < vtoc.slots.size(); ++slot) {
    const int format = dscbFormat(vtoc.slots[slot].dscb);
    if (format < 0)
      vtoc.faults.push_back(fmt::format("the DSCB at {} has no known format", place(vtoc.slots[slot].address)));
    if (format != 1 && format != 8) continue;
    DataSet dataSet = readDataSet(vtoc, slot);
    const std::string name = dataSet.label.name;
    for (const std::size_t each : dataSet.slots) {
      if (chained[each]) dataSet.label.damage = "it shares a DSCB with another data set";
      chained[each] = true;
    }
    if (!dataSet.label.extents.empty() && vtoc.geometry.numberOf(dataSet.label.extents.front().first) == 0)
      vtoc.faults.push_back(name + " covers the volume label");
    if (!dataSet.label.damage.empty())
      vtoc.faults.push_back(fmt::format("the label of {} is damaged: {}", name, dataSet.label.damage));
    if (!vtoc.dataSets.emplace(name, std::move(dataSet)).second)
      vtoc.faults.push_back(fmt::format("there are two labels for {}", name));
  }
  findOverlaps(vtoc);
  return vtoc;
}

std::vector<std::size_t> VtocContents::chainFrom(std::size_t first, std::string& damage) const {
  std::vector<std::size_t> chain{first};
  const bool freeSpaceChain = dscbFormat(slots[first].dscb) == 5;
  for (Cchhr next = chainedTo(slots[first].dscb); next.record != 0; next = chainedTo(slots[chain.back()].dscb)) {
    const auto found = std::lower_bound(slots.begin(), slots.end(), next,
                                        [](const Slot& slot, Cchhr address) { return slot.address < address; });
    const auto index = narrow<std::size_t>(found - slots.begin());
    const int format = found != slots.end() && found->address == next ? dscbFormat(found->dscb) : -1;
    const bool belongs = freeSpaceChain ? format == 5 : format == 2 || format == 3 || format == 9;
    if (!belongs || chain.size() > kLongestChain || std::find(chain.begin(), chain.end(), index) != chain.end()) {
      damage = fmt::format("its chain of DSCBs {} at {}", belongs ? "loops" : "breaks", place(next));
      break;
    }
    chain.push_back(index);
  }
  return chain;
}

std::vector<VtocContents::Claim> VtocContents::claims() const {
  std::vector<Claim> all{{{0, 1}, "the volume label"}, {tracks, "the VTOC"}};
  for (const auto& [name, dataSet] : dataSets) {
    for (const Extent& extent : dataSet.label.extents) all.push_back({extent.range(geometry), name});
    if (dataSet.label.userLabels) all.push_back({dataSet.label.userLabels->range(geometry), name});
  }
  if (iplTextOnTrack1 &&
      std::none_of(all.begin(), all.end(), [](const Claim& claim) { return claim.range.first == 1; }))
    all.front().range.count = 2;
  std::stable_sort(all.begin(), all.end(),
                   [](const Claim& a, const Claim& b) { return a.range.first < b.range.first; });
  return all;
}

std::uint32_t VtocContents::usableTracks() const {
  const std::uint32_t stated = format4().cylinders;
  return std::min({geometry.cylinders, std::uint32_t{geometry.model->cylinders},
                   stated != 0 ? stated : geometry.cylinders}) *
         geometry.heads();
}

std::vector<TrackRange> VtocContents::freeSpace() const {
  std::vector<Claim> used = claims();
  const std::uint32_t limit = usableTracks();
  used.push_back({{limit, 0}, ""});
  std::vector<TrackRange> free;
  std::uint32_t next = 0;
  for (const Claim& claim : used) {
    const std::uint32_t end = std::min(claim.range.first, limit);
    if (end > next) free.push_back({next, end - next});
    next = std::max(next, claim.range.end());
  }
  return free;
}

std::size_t VtocContents::freeSlots() const {
  return narrow<std::size_t>(
      std::count_if(slots.begin(), slots.end(), [](const Slot& slot) { return dscbFormat(slot.dscb) == 0; }));
}

std::string_view VtocContents::whyNothingIsListed() const {
  if (format4().extent.type != Extent::Type::Unused || !dataSets.empty()) return "";
  return "it is not empty, but is a VM/370 volume, whose minidisks and CMS files no VTOC lists and os360fs cannot read";
}

std::string VtocContents::reasonToLeaveAlone() const {
  if (!format4().reasonToLeaveAlone().empty()) return std::string(format4().reasonToLeaveAlone());
  if (!faults.empty()) return fmt::format("its VTOC is damaged ({}); run chkvol", faults.front());
  if (format4().extent.type == Extent::Type::Unused)
    return "its VTOC has no extent: the volume belongs to VM/370 or another system";
  if (slots.size() < 2 || dscbFormat(slots[1].dscb) != 5)
    return "its VTOC has no free-space label in second place, as OS/360 needs";
  if (std::any_of(slots.begin(), slots.end(), [](const Slot& slot) { return dscbFormat(slot.dscb) >= 7; }))
    return "its VTOC has labels of Format 7, 8 or 9";
  if (sharesCylinders(*this) ||
      std::any_of(slots.begin(), slots.end(), [](const Slot& slot) { return dscbFormat(slot.dscb) == 6; }))
    return "it has data sets that share cylinders";
  return "";
}

}  // namespace os360
