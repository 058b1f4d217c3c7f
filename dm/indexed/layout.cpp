#include "dm/indexed/layout.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

std::uint8_t perTrack(const DiskModel& model, std::size_t keyLength, std::size_t dataLength) {
  return narrow<std::uint8_t>(std::min(model.recordsPerTrack(keyLength, dataLength), 0xFEU));
}

/// Divides a prime cylinder into track index, data and overflow.
void planCylinder(Format2& state, const IsamFormat& format, const DiskModel& model) {
  const std::size_t perIndexTrack = state.entriesPerPrimeTrack = perTrack(model, format.keylen, IndexPointer::kSize);
  state.lastPrimeHead = narrow<std::uint16_t>(model.heads - state.cylofl - 1);
  if (format.recfm.fixed()) {
    state.blocksPerTrack = perTrack(model, format.keylen, format.blksize);
    state.recordsPerCylinderOverflowTrack = perTrack(model, format.keylen, format.longestOverflow());
  }
  // A track that holds only index entries needs none itself, and so counts for two more.
  const std::size_t entries = 2 * (state.lastPrimeHead + 1U) + 1;
  const std::size_t full = entries / (perIndexTrack + 2);
  const std::size_t rest = entries % (perIndexTrack + 2);
  const std::size_t withOneBlock =
      rest * model.cost(format.keylen, IndexPointer::kSize) + model.lastCost(format.keylen, format.blksize);
  const auto place = [](std::size_t head, std::size_t record) {
    return HeadRecord{narrow<std::uint16_t>(head), narrow<std::uint8_t>(record)};
  };
  if (rest == 0) {
    state.indexEnd = place(full - 1, perIndexTrack);
    state.firstData = place(full, 1);
  } else if (format.recfm.fixed() && rest <= perIndexTrack && withOneBlock <= model.trackLength) {
    state.indexEnd = place(full, rest);
    state.firstData = place(full, rest + 1);
    state.lastSharedBlock =
        narrow<std::uint8_t>(rest + 1 + (model.trackLength - withOneBlock) / model.cost(format.keylen, format.blksize));
  } else {
    state.indexEnd = rest > 2 ? place(full, rest - 2) : place(full - 1, perIndexTrack + rest - 2);
    state.firstData = place(full + 1, 1);
  }
}

/// The number of the last extent that satisfies `wanted`; 0 if none does.
template <typename Predicate>
std::size_t lastExtent(const IsamAreas& areas, const Predicate& wanted) {
  return narrow<std::size_t>(areas.all().rend() - std::find_if(areas.all().rbegin(), areas.all().rend(), wanted));
}

/// Places an index of `entries` entries so that it ends just before the track numbered `end`, and lowers `end`.
IndexSlots placeIndex(const IsamAreas& areas, std::size_t extent, std::uint32_t& end, std::size_t entries,
                      std::size_t perIndexTrack) {
  const IsamAreas::Area& area = areas.all()[extent - 1];
  const Geometry& geometry = area.volume->geometry();
  std::uint32_t first = end;
  std::size_t slots = 0;
  do {
    if (first == geometry.numberOf(area.extent.first))
      abend("03B", Fault::NoSpace, "the indexes do not fit in their area; allocate a larger one");
    --first;
    // Each cylinder that it leaves takes a dummy that leads on.
    slots = entries + (end - 1) / geometry.heads() - first / geometry.heads();
  } while (slots > (end - first) * perIndexTrack);
  IndexSlots places;
  for (std::size_t slot = 0; slot < slots; ++slot)
    places.push_back({narrow<std::uint8_t>(extent), geometry.trackAt(first + slot / perIndexTrack),
                      narrow<std::uint8_t>(slot % perIndexTrack + 1)});
  end = first;
  return places;
}

void planIndexes(Layout& layout, const IndexedDataSet& dataSet, std::size_t extent, std::size_t cylinders) {
  Format2& state = layout.state;
  const IsamAreas::Area& area = dataSet.areas.all()[extent - 1];
  state.entriesPerIndexTrack = perTrack(area.volume->model(), dataSet.format.keylen, IndexPointer::kSize);
  state.topIndex = dataSet.areas.start(1);
  if (cylinders == 1) return;
  std::uint32_t end = area.extent.range(area.volume->geometry()).end();
  for (std::size_t entries = area.prime() ? cylinders : cylinders + 1;;) {
    const IndexSlots& slots =
        layout.indexes.emplace_back(placeIndex(dataSet.areas, extent, end, entries, state.entriesPerIndexTrack));
    state.topIndex = state.levels.at(state.levelCount++).start = slots.front().withRecord(0);
    state.topIndexBytes = narrow<std::uint16_t>(
        std::min<std::size_t>(slots.size() * (dataSet.format.keylen + IndexPointer::kSize), 0xFFFF));
    const std::size_t tracks = divideUp(slots.size(), state.entriesPerIndexTrack);
    if (state.ntm == 0 || tracks <= state.ntm || state.levelCount == Format2::kMostLevels) return;
    entries = tracks + 1;
  }
}

void planOverflow(Layout& layout, const IndexedDataSet& dataSet) {
  Format2& state = layout.state;
  const IsamAreas& areas = dataSet.areas;
  std::size_t tracks = 0;
  for (std::size_t extent = areas.all().size();
       extent > 0 && areas.all()[extent - 1].extent.type == Extent::Type::Overflow; --extent) {
    const Deb& deb = areas.all()[extent - 1].io.deb();
    tracks += state.topIndex.extent == extent ? deb.ttrOf(state.topIndex.id()).track : deb.tracks();
    state.lastOverflow = areas.start(extent);
  }
  if (state.lastOverflow.extent == 0 && state.levelCount > 0 && areas.contains(state.topIndex.onHead(0)) &&
      areas.model(state.topIndex).typeByte == dataSet.primeModel().typeByte) {
    tracks = state.topIndex.track.head;
    state.lastOverflow = state.topIndex.onHead(0);
    layout.spareOverflow = tracks > 0;
  }
  if (tracks == 0) state.lastOverflow = {};
  const DiskModel& model = tracks > 0 ? areas.model(state.lastOverflow) : dataSet.primeModel();
  state.overflowDevice = lowBits<std::uint8_t>(model.ucbType);
  if (tracks == 0) return;
  requireLoadable(dataSet.format, 0, model);
  state.overflowTracksLeft = narrow<std::uint16_t>(std::min<std::size_t>(tracks, 0x7FFF));
  state.overflowBytesLeft = model.trackLength;
  if (dataSet.format.recfm.fixed())
    state.recordsPerIndependentTrack = perTrack(model, dataSet.format.keylen, dataSet.format.longestOverflow());
}

}  // namespace

void requireLoadable(const IsamFormat& format, std::size_t cylofl, const DiskModel& model) {
  const auto refuse = [&](std::string_view rule) {
    abend("03B", Fault::Invalid, "RECFM={} LRECL={} BLKSIZE={} KEYLEN={} RKP={} cannot be indexed sequential: {}",
          format.recfm.text(), format.lrecl, format.blksize, format.keylen, format.rkp, rule);
  };
  if (!format.brokenRule().empty()) refuse(format.brokenRule());
  if (format.blksize > kLargestBlock ||
      model.recordsPerTrack(format.keylen, std::max<std::size_t>(format.blksize, format.longestOverflow())) == 0)
    refuse(fmt::format("a block, or a record with its overflow link, does not fit on a {} track", model.type()));
  Format2 state = Format2::unloaded(narrow<std::uint8_t>(cylofl), 0);
  if (cylofl < model.heads) planCylinder(state, format, model);
  if (state.firstData.head >= state.lastPrimeHead)
    refuse(fmt::format("CYLOFL={} leaves fewer than two prime tracks on a {} cylinder", cylofl, model.type()));
}

Layout planLayout(const IndexedDataSet& dataSet) {
  const IsamAreas& areas = dataSet.areas;
  const std::size_t lastPrime = lastExtent(areas, [](const IsamAreas::Area& area) { return area.prime(); });
  if (lastPrime == 0) abend("03B", Fault::NoSpace, "{} has no prime area", dataSet.name());
  const DiskModel& model = dataSet.primeModel();
  std::size_t cylinders = 0;
  for (const IsamAreas::Area& area : std::span(areas.all()).first(lastPrime)) {
    if (area.extent.first.head != 0 || area.extent.last.head + 1U != model.heads ||
        area.volume->model().typeByte != model.typeByte)
      abend("03B", Fault::Invalid, "the prime area of {} is not whole cylinders of one device type", dataSet.name());
    cylinders += area.io.deb().tracks() / model.heads;
  }
  requireLoadable(dataSet.format, dataSet.state.cylofl, model);

  Layout layout{Format2::unloaded(dataSet.state.cylofl, dataSet.state.ntm)};
  Format2& state = layout.state;
  planCylinder(state, dataSet.format, model);
  const std::size_t indexArea =
      lastExtent(areas, [](const IsamAreas::Area& area) { return area.extent.type == Extent::Type::Index; });
  planIndexes(layout, dataSet, indexArea != 0 ? indexArea : areas.all().size(), cylinders);
  planOverflow(layout, dataSet);

  IsamAddress last{narrow<std::uint8_t>(lastPrime), areas.all()[lastPrime - 1].extent.last};
  if (state.levelCount > 0 && state.topIndex.extent == lastPrime) {
    last.track.cylinder = narrow<std::uint16_t>(state.topIndex.track.cylinder - 1);
    if (!areas.contains(last) && lastPrime == 1)
      abend("03B", Fault::NoSpace, "the indexes of {} leave no prime cylinder", dataSet.name());
    if (!areas.contains(last)) last = {narrow<std::uint8_t>(lastPrime - 1), areas.all()[lastPrime - 2].extent.last};
  }
  state.loadLimit = last.onHead(state.lastPrimeHead - 1U);  // The last prime track is kept for the end-of-file record.
  return layout;
}

}  // namespace os360
