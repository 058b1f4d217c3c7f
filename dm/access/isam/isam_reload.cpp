#include "dm/access/isam/isam_reload.h"

#include "dm/access/isam/isam_load.h"
#include "dm/access/isam/scanner.h"
#include "dm/job/isam_allocation.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// Sorts after every line that a caller gives.
constexpr std::uint64_t kPresentRecord = std::uint64_t{1} << 47U;

std::uint32_t cylindersOf(const IndexedPart& part, Extent::Type type) {
  const Geometry& geometry = part.volume->geometry();
  std::uint32_t tracks = 0;
  for (const Extent& extent : part.label.extents) tracks += extent.type == type ? extent.tracks(geometry) : 0;
  return tracks / geometry.heads();
}

}  // namespace

IsamReload::IsamReload(Task& task, Dcb dcb)
    : AccessMethod(task, std::move(dcb), OpenMode::Output),
      shared_(this->dcb()),
      format_(mergeIndexedFormat(openDcb(), *shared_.current())),
      sorter_(format_) {
  requireLoadable(format_, 0, shared_.current()->primeModel());
}

IsamReload::~IsamReload() { closeQuietly(); }

void IsamReload::run(bool keepRecords) {
  requireOpen();
  SharedDataSet::Change change(shared_);
  const auto present = shared_.current();
  if (keepRecords) {
    present->requireFinished();
    Scanner scanner(*present);
    while (const auto next = scanner.next()) {
      if (!present->format.isDeleted(next->record)) sorter_.add(next->record, kPresentRecord);
    }
  }
  IndexedDataSet dataSet = *present;
  for (std::uint64_t loaded = 0; (loaded = tryLoad(asMerged(dataSet, dcb(), format_), keepRecords)) < sorter_.bytes();)
    dataSet = grown(dataSet, loaded);
  change.commit();
}

std::uint64_t IsamReload::tryLoad(IndexedDataSet dataSet, bool keepRecords) {
  Loader loader(std::move(dataSet), Loader::Start::Afresh);
  std::uint64_t loaded = 0;
  Bytes keyBefore;
  std::uint64_t lineBefore = 0;
  sorter_.forEach([&](ByteView record, std::uint64_t line) {
    const ByteView key = format_.keyOf(record);
    const bool duplicate = sameBytes(key, keyBefore);
    if (duplicate && !(keepRecords && line == kPresentRecord))
      abend("031", Fault::Exists, "line {} repeats the key {} of line {}", line, keyText(key), lineBefore);
    if (!duplicate && !loader.put(record)) return false;
    keyBefore.assign(key.begin(), key.end());
    lineBefore = line;
    loaded += record.size();
    return true;
  });
  if (loaded == sorter_.bytes()) loader.finish();
  return loaded;
}

IndexedDataSet IsamReload::grown(IndexedDataSet dataSet, std::uint64_t bytesLoaded) const {
  std::uint64_t cylinders = 0;
  IndexedPart* last = &dataSet.parts.front();
  for (IndexedPart& part : dataSet.parts) {
    cylinders += cylindersOf(part, Extent::Type::Data);
    if (cylindersOf(part, Extent::Type::Data) > 0) last = &part;
  }
  // The estimate is high while the index and the spare last track are a large share of the space.
  const std::uint64_t estimate =
      std::min<std::uint64_t>(divideUp(cylinders * sorter_.bytes(), std::max<std::uint64_t>(bytesLoaded, 1)), 0xFFFF);
  const std::uint32_t own = cylindersOf(*last, Extent::Type::Data);
  auto more = narrow<std::uint32_t>(std::max(estimate, cylinders) - cylinders + estimate / 8 + 2);
  for (; !resizeArea(*last, Extent::Type::Data, own + more); more -= std::max(more / 16, 1U)) {
    if (more == 1)
      abend(last->label.unmovable ? "031" : "B37", Fault::NoSpace, "the prime area of {} is full, and {}",
            dataSet.name(), whyNoSecondaryStops(last->label, last->volume->name()));
  }
  for (IndexedPart& part : dataSet.parts) {
    // Master indexes add less than the cylinder index again.
    const DiskModel& model = part.volume->model();
    const auto needed = narrow<std::uint32_t>(divideUp(
        2 * (cylinders + more) / model.recordsPerTrack(format_.keylen, IndexPointer::kSize) + Format2::kMostLevels,
        model.heads));
    const std::uint32_t present = cylindersOf(part, Extent::Type::Index);
    if (present > 0 && present < needed) resizeArea(part, Extent::Type::Index, needed);
  }
  const auto makeDeb = [this](Ucb& ucb, std::vector<Extent> extents) { return dcb().makeDeb(ucb, std::move(extents)); };
  dataSet.areas = IsamAreas(dataSet.parts, makeDeb);
  return dataSet;
}

}  // namespace os360
