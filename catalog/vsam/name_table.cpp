#include "catalog/vsam/name_table.h"

#include "catalog/vsam/true_names.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// The records before it describe the catalog's own components, which have no true names.
constexpr std::uint32_t kFirstNamedRecord = 2;

void sweepRecords(CatalogCluster& file, NameTable& table) {
  const ComponentDefinition& data = file.layout().cluster.data;
  const Geometry& geometry = file.volume().geometry();
  // Tracks that were never formatted may hold the records of an earlier catalog.
  const std::uint64_t end = numeral(file.control().firstUnformatted);
  std::uint64_t tracksLeft = geometry.tracks();
  for (const ComponentPart& part : data.parts) {
    for (const VsamExtent& extent : holdsNames(part) ? std::vector<VsamExtent>() : part.extents) {
      const std::uint64_t tracks = std::min<std::uint64_t>(extent.tracks.tracks(geometry), tracksLeft);
      const std::uint32_t first = offsetOf(extent.low) / data.intervalSize;
      tracksLeft -= tracks;
      const std::uint64_t last = std::min(
          {end, offsetOf(extent.high) / data.intervalSize + std::uint64_t{1}, first + tracks * part.blocksPerTrack});
      for (std::uint32_t number = std::max(first, kFirstNamedRecord); number < last; ++number) {
        try {
          const CatalogRecord record = file.record(RecordNumber{number});
          if (record.hasName()) table.records.emplace(record.name(), record.number());
        } catch (const Error& error) {
          if (error.fault() != Fault::Corrupt) throw;
        }
      }
    }
  }
}

}  // namespace

NameTable NameTable::read(CatalogCluster& file) {
  NameTable table;
  const auto attempt = [&table](const std::function<void()>& step) {
    try {
      step();
    } catch (const Error& error) {
      if (error.fault() != Fault::Corrupt) throw;
      if (table.damage.empty()) table.damage = error.what();
    }
  };
  TrueNames names(file);
  attempt([&] {
    for (const TrueNames::Area& area : names.sequenceSet()) {
      for (const IndexRecord::Entry& entry : area.record.entries) {
        attempt([&] {
          for (const TrueName& name : names.namesUnder(area, entry)) {
            if (!name.isOfVolume()) table.records.emplace(name.text(), name.record);
          }
        });
      }
    }
  });
  if (!table.damage.empty()) attempt([&] { sweepRecords(file, table); });
  return table;
}

}  // namespace os360
