#include "dm/vtoc/vtoc.h"

#include "dm/vtoc/space.h"
#include "volumes/base/error.h"
#include "volumes/journal/media.h"
#include "volumes/live/live_disk.h"

namespace os360 {

Vtoc::Vtoc(Ios& ios, Media& media, Ucb& ucb, VolumeLabel label)
    : ios_(ios), media_(media), ucb_(ucb), label_(std::move(label)) {
  current();
}

VtocContents& Vtoc::current() {
  const std::uint64_t epoch = ucb_.source->epoch();
  if (!contents_ || epoch != epoch_) contents_ = VtocContents::read(ios_, ucb_, label_);
  epoch_ = epoch;
  return *contents_;
}

std::optional<DataSetLabel> Vtoc::find(const std::string& name) {
  const Lock lock(mutex_);
  const auto& dataSets = current().dataSets;
  const auto found = dataSets.find(name);
  if (found == dataSets.end()) return std::nullopt;
  return found->second.label;
}

DataSetLabel Vtoc::obtain(const std::string& name) {
  auto label = find(name);
  if (!label) abend("213", Fault::NotFound, "{} is not in the VTOC of {}", name, label_.serial);
  return std::move(*label);
}

std::vector<std::string> Vtoc::names(const std::string& prefix, std::size_t most) {
  const Lock lock(mutex_);
  const auto& dataSets = current().dataSets;
  std::vector<std::string> found;
  for (auto at = dataSets.lower_bound(prefix);
       at != dataSets.end() && at->first.starts_with(prefix) && found.size() < most; ++at)
    found.push_back(at->first);
  return found;
}

std::vector<TrackRange> Vtoc::freeSpace() {
  const Lock lock(mutex_);
  return without(current().freeSpace(), reservations_.rangesExcept(""));
}

std::vector<TrackRange> Vtoc::freeSpaceFor(const DataSetLabel& label) {
  const Lock lock(mutex_);
  const VtocContents& vtoc = current();
  std::vector<TrackRange> areas = vtoc.freeSpace();
  if (const auto stored = vtoc.dataSets.find(label.name); stored != vtoc.dataSets.end()) {
    for (const TrackRange& own : rangesOf(stored->second.label, vtoc.geometry)) areas.push_back(own);
  }
  return without(without(std::move(areas), reservations_.rangesExcept(label.name)), rangesOf(label, vtoc.geometry));
}

std::vector<TrackRange> Vtoc::vsamSpace() {
  const Lock lock(mutex_);
  std::vector<TrackRange> ranges;
  for (const auto& [name, dataSet] : current().dataSets) {
    if (dataSet.label.dsorg != Dsorg::Vsam || !dataSet.label.damage.empty()) continue;
    for (const Extent& extent : dataSet.label.extents) ranges.push_back(extent.range(ucb_.geometry));
  }
  std::ranges::sort(ranges);
  std::vector<TrackRange> joined;
  for (const TrackRange& range : ranges) {
    if (joined.empty() || joined.back().end() < range.first) joined.push_back(range);
    joined.back().count = std::max(joined.back().end(), range.end()) - joined.back().first;
  }
  return joined;
}

std::string_view Vtoc::whyNothingIsListed() {
  const Lock lock(mutex_);
  return current().whyNothingIsListed();
}

std::size_t Vtoc::freeSlots() {
  const Lock lock(mutex_);
  return current().freeSlots();
}

Vtoc::Standing Vtoc::standingOf(const std::string& name) {
  const Lock lock(mutex_);
  const VtocContents& vtoc = current();
  const auto trackOf = [&vtoc](std::size_t slot) { return vtoc.geometry.numberOf(vtoc.slots[slot].address.track); };
  return {trackOf(0), trackOf(vtoc.dataSets.at(name).slots.front()),
          (vtoc.format4().flags & Format4::kInterrupted) != 0, vtoc.reasonToLeaveAlone()};
}

VtocContents Vtoc::contents() {
  const Lock lock(mutex_);
  return current();
}

void Vtoc::change(const std::function<void(Changes&)>& edit) {
  Transaction transaction(media_);
  const Lock lock(mutex_);
  if (const std::string reason = ucb_.source->readOnlyReason(); !reason.empty())
    fail(Fault::ReadOnly, "volume {} is read-only: {}", label_.serial, reason);
  const VtocContents& vtoc = current();
  Changes changes;
  try {
    edit(changes);
    const TrackIo io = systemAccess(ios_, ucb_, vtoc.tracks, Deb::Rights::Output, "DADSM");
    std::vector<DiskRecord> records;
    for (const std::size_t slot : changes) {
      const ByteView dscb = vtoc.slots[slot].dscb;
      records.push_back({io.deb().ttrOf(vtoc.slots[slot].address), toBytes(dscb.first(kDscbKeyLength)),
                         toBytes(dscb.subspan(kDscbKeyLength))});
    }
    io.update(records);
  } catch (...) {
    contents_.reset();
    throw;
  }
  transaction.commit();
}

void Vtoc::replace(const std::string& name, const DataSetLabel* label) {
  change([&](Changes& changes) OS360_REQUIRES(mutex_) {
    auto& dataSets = contents_->dataSets;
    const auto old = dataSets.find(name);
    const DataSetLabel* before = old != dataSets.end() ? &old->second.label : nullptr;
    const bool sameSpace = label != nullptr && before != nullptr && label->extents == before->extents &&
                           label->userLabels == before->userLabels &&
                           label->format2.has_value() == before->format2.has_value();
    // The guest may have any data set of a live disk open, and knows only the extents of that time.
    if (ucb_.medium == nullptr && (!sameSpace || label->name != name))
      fail(Fault::ReadOnly, "volume {} is read-only: {}", label_.serial, kOnlyMembersChange);
    if (label != nullptr && !sameSpace) requireFree(*label, before);
    std::vector<std::size_t> slots = before != nullptr ? old->second.slots : std::vector<std::size_t>();
    putChain(slots, label != nullptr ? label->encode() : std::vector<Dscb>(), changes);
    dataSets.erase(name);
    if (label != nullptr) {
      VtocContents::DataSet& stored = dataSets[label->name] = {*label, slots};
      stored.label.stored = contents_->slots[slots.front()].dscb;
    }
    if (!sameSpace) updateFreeSpace(changes);
  });
}

void Vtoc::rename(const std::string& from, const std::string& to) {
  Transaction transaction(media_);
  DataSetLabel label = obtain(from);
  if (find(to)) fail(Fault::Exists, "{} already exists on {}", to, label_.serial);
  label.name = to;
  replace(from, &label);
  transaction.commit();
}

void Vtoc::rebuildFreeSpace() {
  change([&](Changes& changes) OS360_REQUIRES(mutex_) {
    std::string ignored;
    std::vector<std::size_t> reached = contents_->chainFrom(1, ignored);
    for (const auto& [name, dataSet] : contents_->dataSets)
      reached.insert(reached.end(), dataSet.slots.begin(), dataSet.slots.end());
    std::sort(reached.begin(), reached.end());
    for (std::size_t slot = 0; slot < contents_->slots.size(); ++slot) {
      const int format = dscbFormat(contents_->slots[slot].dscb);
      if ((format == 3 || format == 5) && !std::binary_search(reached.begin(), reached.end(), slot))
        put(slot, {}, changes);
    }
    updateFreeSpace(changes);
  });
}

// The last defence against handing out a track twice.
void Vtoc::requireFree(const DataSetLabel& label, const DataSetLabel* before) {
  const Geometry& geometry = contents_->geometry;
  std::vector<TrackRange> taken = reservations_.rangesExcept(label.name);
  for (const VtocContents::Claim& claim : contents_->claims()) {
    if (before == nullptr || claim.owner != before->name) taken.push_back(claim.range);
  }
  std::vector<Extent> extents = label.extents;
  if (label.userLabels) extents.push_back(*label.userLabels);
  for (const Extent& extent : extents) {
    const TrackRange range = extent.range(geometry);
    if (!extent.isValidOn(geometry) || std::any_of(taken.begin(), taken.end(), [&](TrackRange other) {
          return other.first < range.end() && range.first < other.end();
        })) {
      fail(Fault::NoSpace, "cylinder {} head {} of {} is not free for {}", extent.first.cylinder, extent.first.head,
           label_.serial, label.name);
    }
    taken.push_back(range);
  }
}

void Vtoc::putChain(std::vector<std::size_t>& slots, std::vector<Dscb> dscbs, Changes& changes) {
  const auto& all = contents_->slots;
  for (; slots.size() > dscbs.size(); slots.pop_back()) put(slots.back(), {}, changes);
  for (std::size_t slot = 0; slots.size() < dscbs.size(); ++slot) {
    if (slot == all.size())
      fail(Fault::NoSpace, "the VTOC of {} is full; remove a data set, or use a volume made with a larger --vtoc",
           label_.serial);
    if (dscbFormat(all[slot].dscb) == 0) slots.push_back(slot);
  }
  for (std::size_t i = 0; i < dscbs.size(); ++i) {
    chainTo(dscbs[i], i + 1 < dscbs.size() ? all[slots[i + 1]].address : Cchhr{});
    put(slots[i], dscbs[i], changes);
  }
}

void Vtoc::put(std::size_t slot, const Dscb& dscb, Changes& changes) {
  if (std::exchange(contents_->slots[slot].dscb, dscb) != dscb) changes.insert(slot);
}

void Vtoc::updateFreeSpace(Changes& changes) {
  VtocContents& vtoc = *contents_;
  std::string ignored;
  std::vector<std::size_t> slots = vtoc.chainFrom(1, ignored);
  const auto dscbs = encodeFormat5(vtoc.freeSpace(), vtoc.geometry);
  // Free space that cannot be recorded is marked unknown, and the system works it out again.
  const bool recordable = dscbs && dscbs->size() <= slots.size() + vtoc.freeSlots();
  putChain(slots, recordable ? *dscbs : encodeFormat5({}, vtoc.geometry).value(), changes);

  Format4 format4 = vtoc.format4();
  format4.flags &= lowBits<std::uint8_t>(~unsigned{Format4::kFreeSpaceInvalid | Format4::kInterrupted});
  if (!recordable) format4.flags |= Format4::kFreeSpaceInvalid;
  format4.freeDscbs = narrow<std::uint16_t>(std::min<std::size_t>(vtoc.freeSlots(), 0xFFFF));
  for (const auto& [name, dataSet] : vtoc.dataSets)
    format4.lastFormat1 = std::max(format4.lastFormat1, vtoc.slots[dataSet.slots.front()].address);
  Dscb dscb = vtoc.slots.front().dscb;
  format4.encode(dscb);
  put(0, dscb, changes);
}

}  // namespace os360
