#include "dm/access/isam/loader.h"

#include "volumes/base/error.h"

namespace os360 {

using Kind = IndexPointer::Kind;
using Seek = IndexPointer::Seek;

Loader::Loader(IndexedDataSet dataSet, Start start, Labels labels) : dataSet_(std::move(dataSet)) {
  if (start == Start::AfterLastRecord && state_.hasRecords()) {
    resume();
  } else {
    plan();
    if (labels == Labels::AtOnce) storeLabels();
  }
}

void Loader::plan() {
  Layout layout = planLayout(dataSet_);
  state_ = layout.state;
  indexes_ = std::move(layout.indexes);
  cylinder_ = dataSet_.areas.start(1);
  IsamFormat& format = dataSet_.format;
  if (layout.spareOverflow) format.optcd |= IsamFormat::kIndependentOverflow;
  for (auto& [volume, label] : dataSet_.parts) {
    format.storeIn(label);
    if (label.format2) label.format2 = state_.encode();
  }
  labelsUnstored_ = true;
}

void Loader::storeLabels() {
  if (!std::exchange(labelsUnstored_, false)) return;
  for (const auto& [volume, label] : dataSet_.parts) volume->vtoc().store(label);
}

void Loader::resume() {
  resumed_ = resumedCylinder_ = true;
  cylinder_ = state_.lastBlock.onHead(0);
  for (std::size_t level = 0; level < state_.levelCount; ++level) {
    IndexSlots& slots = indexes_.emplace_back();
    for (IsamEntry& entry : dataSet_.readLevel(level)) {
      slots.push_back(entry.address);
      if (level == 0 && entry.pointer.normal() && entry.pointer.target < cylinder_)
        cylinderEntries_.push_back(std::move(entry));
    }
  }
  for (TrackEntries& pair : dataSet_.readTrackIndex(cylinder_)) {
    FilledTrack& track = tracks_.emplace_back(FilledTrack{{dataSet_, pair.normal.pointer.target}});
    std::vector<IsamRecord> blocks = dataSet_.readBlocks(pair.normal.pointer);
    for (std::size_t i = 0; i + 1 < blocks.size(); ++i) track.data.keep(std::move(blocks[i]));
    for (const Bytes& record : dataSet_.format.unblock(blocks.back().key, blocks.back().data)) {
      if (!track.data.add(record))
        fail(Fault::Corrupt, "the track at {} holds more than its label allows", blocks.back().address.text());
    }
    lastKey_ = pair.overflow.key;
    if (pair.overflow.pointer.chained()) track.chain = std::move(pair.overflow);
  }
}

bool Loader::put(ByteView record) {
  dataSet_.format.requireStorable(record);
  const ByteView key = dataSet_.format.keyOf(record);
  const int order = lastKey_.empty() ? 1 : compareKeys(key, lastKey_);
  if (order == 0) abend("031", Fault::Exists, "the key {} is a duplicate", keyText(key));
  if (order < 0)
    abend("031", Fault::Invalid, "the key {} comes after {}, and a load needs ascending keys", keyText(key),
          keyText(lastKey_));
  if (tracks_.empty() || tracks_.back().chain || !tracks_.back().data.add(record)) {
    if (!tracks_.empty() && tracks_.back().data.lastBlock().withRecord(0) >= state_.loadLimit) return false;
    if (tracks_.size() == state_.primeTracksPerCylinder()) {
      writeCylinder();
      tracks_.clear();
      cylinder_ = dataSet_.areas.nextCylinder(cylinder_);
    }
    tracks_.push_back({{dataSet_, cylinder_.onHead(state_.firstData.head + tracks_.size())}});
    if (!tracks_.back().data.add(record)) fail(Fault::Corrupt, "its label allows no block on a prime track");
  }
  lastKey_.assign(key.begin(), key.end());
  ++state_.primeRecords;
  return true;
}

std::vector<IsamRecord> Loader::dummies(IsamAddress cylinder, std::size_t from, Kind filler) const {
  const std::size_t last = state_.slotOf(cylinder.onHead(state_.indexEnd.head, state_.indexEnd.record));
  std::vector<IsamRecord> records;
  for (std::size_t slot = from; slot <= last; ++slot)
    records.push_back(
        stored({state_.trackIndexSlot(cylinder, slot), highKey(), {{}, slot == last ? Kind::End : filler}}));
  return records;
}

void Loader::writeControlRecord(IsamAddress cylinder) const {
  const OverflowControl control{
      narrow<std::uint16_t>(state_.lastPrimeHead + 1), 0,
      narrow<std::uint16_t>(dataSet_.format.recfm.variable() ? dataSet_.primeModel().trackLength : 0), state_.cylofl};
  const bool wanted = state_.cylofl > 0 || dataSet_.format.has(IsamFormat::kCylinderOverflow);
  dataSet_.areas.update({cylinder, {}, wanted ? control.encode() : Bytes(OverflowControl::kSize)});
}

void Loader::writeCylinder() {
  std::vector<IsamRecord> records;
  for (const auto& [data, chain] : tracks_) {
    records.push_back(stored({state_.trackIndexSlot(cylinder_, records.size()), data.highestKey(), data.pointer()}));
    records.push_back(stored(chain.value_or(IsamEntry{state_.trackIndexSlot(cylinder_, records.size()),
                                                      data.highestKey(), IndexPointer::chainEnd(data.lastBlock())})));
  }
  const Bytes highest = records.empty() ? Bytes() : records.back().key;
  for (IsamRecord& dummy : dummies(cylinder_, records.size(), Kind::Inactive)) records.push_back(std::move(dummy));
  for (const FilledTrack& track : tracks_) {
    for (IsamRecord& block : track.data.blocks()) records.push_back(std::move(block));
  }
  dataSet_.areas.format(std::move(records));
  if (!std::exchange(resumedCylinder_, false)) writeControlRecord(cylinder_);
  for (const FilledTrack& track : tracks_) {
    if (!dataSet_.format.recfm.variable()) break;
    dataSet_.areas.update(track.data.capacityRecord());
    state_.blocksPerTrack = std::max(state_.blocksPerTrack, track.data.lastBlock().record);
  }
  if (!tracks_.empty())
    cylinderEntries_.push_back(
        {{}, highest, {cylinder_.withRecord(state_.firstData.head == 0 ? state_.firstData.record : 0)}});
}

void Loader::writeEndOfData() {
  const IsamAreas& areas = dataSet_.areas;
  const bool fixed = dataSet_.format.recfm.fixed();
  const IsamAddress end = tracks_.empty() || !fixed ? state_.lastBlock : dataSet_.placeAfter(state_.lastBlock);
  if (tracks_.size() == state_.primeTracksPerCylinder()) {
    // The end-of-file record may come to lie behind the next track index, so the system starts that.
    const IsamAddress next = areas.nextCylinder(cylinder_);
    std::vector<IsamRecord> entries = dummies(next, 0, state_.sharesTrack() ? Kind::Inactive : Kind::End);
    if (state_.sharesTrack())
      std::erase_if(entries,
                    [&](const IsamRecord& entry) { return entry.address.track.head != state_.firstData.head; });
    areas.format(std::move(entries));
    if (state_.sharesTrack() ? state_.firstData.head == 0 : end.sameCylinder(next)) writeControlRecord(next);
  }
  if (fixed) areas.format({{end}});
  if (!resumed_ && state_.overflowTracksLeft > 0) areas.format({{state_.lastOverflow.withRecord(1)}});
}

std::vector<IsamEntry> Loader::writeIndex(std::size_t level, std::vector<IsamEntry> entries) {
  const IndexSlots& slots = indexes_[level];
  const IsamAreas& areas = dataSet_.areas;
  // While an index is empty, the system names the slot before its first as the last active one.
  const Geometry& geometry = areas.of(slots.front()).volume->geometry();
  IsamAddress lastActive{slots.front().extent, geometry.trackAt(geometry.numberOf(slots.front().track) - 1),
                         state_.entriesPerIndexTrack};
  std::vector<IsamRecord> records;
  std::vector<IsamEntry> above;
  auto next = entries.begin();
  for (std::size_t i = 0; i < slots.size(); ++i) {
    IsamEntry entry{slots[i], highKey()};
    if (i + 1 == slots.size()) {
      entry.pointer.kind = Kind::End;
    } else if (!slots[i].sameCylinder(slots[i + 1])) {
      entry.pointer = {slots[i + 1].withRecord(0), Kind::Continued};
    } else if (next != entries.end()) {
      const IsamAddress target = next->pointer.target;
      const Seek near = level > 0 && target.sameCylinder(slots[i]) ? Seek::Head : Seek::Cylinder;
      entry = {slots[i],
               std::move(next++->key),
               {target, Kind::Normal, 0, areas.of(target).volume == areas.of(slots[i]).volume ? near : Seek::Full}};
      if (!lastActive.sameTrack(slots[i])) above.push_back({{}, {}, {slots[i].withRecord(0)}});
      above.back().key = entry.key;
      lastActive = slots[i];
    }
    entry.pointer.level = narrow<std::uint8_t>(level + 1);
    records.push_back(stored(entry));
  }
  if (next != entries.end()) fail(Fault::Corrupt, "the index of level {} is too small for the prime area", level + 1);
  areas.format(std::move(records));
  state_.levels.at(level).lastEntry = lastActive.id();
  state_.levels.at(level).lastExtent = lastActive.extent == slots.front().extent ? std::uint8_t{0} : lastActive.extent;
  return above;
}

void Loader::finish() {
  state_.status = Format2::kLoaded;
  if (tracks_.empty()) {
    state_.status |= Format2::kLastBlockFull | Format2::kLastTrackFull;
    state_.lastBlock = state_.firstBlockOn(cylinder_.onHead(state_.firstData.head));
  } else {
    const auto& [last, chain] = tracks_.back();
    const bool fixed = dataSet_.format.recfm.fixed();
    state_.status |= Format2::kHasRecords;
    if (chain || (fixed && last.lastBlockFull())) state_.status |= Format2::kLastBlockFull;
    if (chain || (fixed && last.allBlocksUsed())) state_.status |= Format2::kLastTrackFull;
    state_.lastBlock = last.lastBlock();
  }
  state_.lastTrackEntry = state_.trackIndexSlot(cylinder_, tracks_.empty() ? 0 : 2 * (tracks_.size() - 1)).id();
  writeCylinder();
  writeEndOfData();
  for (std::size_t level = 0; level < indexes_.size(); ++level)
    cylinderEntries_ = writeIndex(level, std::move(cylinderEntries_));
  storeLabels();
  dataSet_.store(state_);
}

}  // namespace os360
