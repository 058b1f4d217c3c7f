#include "mkvol/check/tape_check.h"

#include "dm/access/bsam.h"
#include "dm/access/qsam_reader.h"
#include "dm/transfer/transfer.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr const char* kTapeDdname = "CHECK";

Dd ddOnOneVolume(const TapeVolume& tape, const TapeDataSet& dataSet) {
  return {.ddname = kTapeDdname,
          .volumes = {tape.name()},
          .labels = dataSet.label ? LabelType::Standard : LabelType::None,
          .sequence = dataSet.number};
}

void checkBlocks(TapeVolume& tape, const TapeDataSet& dataSet, Report& report) {
  Task task(tape.system());
  task.allocate(ddOnOneVolume(tape, dataSet));
  Bsam blocks(task, {kTapeDdname}, OpenMode::Input);
  std::size_t longest = 0;
  for (std::uint32_t i = 0; i < dataSet.data.blocks; ++i)
    longest = std::max(longest, blocks.readBlock().value().length);
  const std::uint32_t stated = dataSet.label ? dataSet.label->format.blksize : 0;
  if (stated != 0 && longest > stated)
    report.fault(dataSet.name(),
                 fmt::format("it has a block of {} bytes, and its label says BLKSIZE={}", longest, stated));
}

void checkRecords(TapeVolume& tape, const TapeDataSet& dataSet) {
  if (isUnload(tape, dataSet)) {
    const DataSetImage library = takeDataSet(tape.system(), ddOnOneVolume(tape, dataSet), {});
    library.requireComplete();
    for (const MemberImage& member : library.members) forEachRecord(member, library.format, [](ByteView /*record*/) {});
    return;
  }
  Task task(tape.system());
  task.allocate(ddOnOneVolume(tape, dataSet));
  QsamReader reader(task, {kTapeDdname});
  while (reader.get()) {
  }
}

}  // namespace

void checkTapeVolume(TapeVolume& tape, const CheckProgress& progress, Report& report) {
  const std::vector<TapeDataSet> all = tape.dataSets();
  report.summary = fmt::format("{}, tape with{} labels, {} data set{}", tape.name(), tape.labelled() ? "" : "out",
                               all.size(), all.size() == 1 ? "" : "s");
  if (tape.endsWithLeftOver())
    report.note("end of the tape", "bytes that are no blocks follow the closing tape marks; an append would drop them");
  std::size_t done = 0;
  for (const TapeDataSet& each : all) {
    const std::string name = each.name();
    if (!each.damage.empty()) report.fault(name, each.damage);
    if (each.label && each.label->sequence != each.number)
      report.note(name, fmt::format("its label gives it the number {}", each.label->sequence));
    if (each.damage.empty() && !each.last.marked) report.note(name, "no tape mark follows it");
    const bool readable = report.attempt(name, [&] { checkBlocks(tape, each, report); });
    if (each.continued || each.continues) {
      report.note(name, fmt::format("this is part {} of a data set on several volumes, so only its blocks are checked",
                                    each.label.value().volumeSequence));
    } else if (readable && each.damage.empty()) {
      report.attempt(name, [&] { checkRecords(tape, each); });
    }
    progress("data sets", ++done, all.size());
  }
}

}  // namespace os360
