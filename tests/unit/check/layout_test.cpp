#include <filesystem>

#include "dm/job/allocation.h"
#include "dm/vtoc/space.h"
#include "fs/names/paths.h"
#include "mkvol/check/check.h"
#include "support/support.h"
#include "support/tracks.h"
#include "volumes/base/log.h"

namespace os360::test {
namespace {

/// A copy of the volume that fixtures/make-version-1.0 makes.
struct OldVolume {
  Scratch scratch;
  std::string path = scratch.path("old.cckd");

  OldVolume() { std::filesystem::copy_file(OS360_FIXTURES "/version-1.0.cckd", path); }

  void with(const std::function<void(DiskVolume&)>& work) const {
    System system;
    work(system.attachDisk({path}));
  }
  /// Writes blocks, and puts the label's end at the last that has data.
  void write(const std::string& dsname, const std::vector<DiskRecord>& records) const {
    with([&](DiskVolume& disk) {
      DataSetLabel label = disk.vtoc().obtain(dsname);
      disk.access(label, Deb::Rights::Output, "TEST").format(records);
      for (const DiskRecord& record : records) {
        if (!record.data.empty()) label.lastBlock = record.address;
      }
      disk.vtoc().store(label);
    });
  }
  /// Returns the faults that there were.
  [[nodiscard]] std::string repair() const {
    const Report report = checkImage(realHost(), {path});
    repairImage(realHost(), {path}, report);
    return report.faultText();
  }
};

Bytes blockOfCards(const std::vector<Bytes>& records, std::size_t first, std::size_t count) {
  Bytes block;
  for (const Bytes& record : std::span(records).subspan(first, count)) append(block, record);
  return block;
}

void requireOldRecords(DiskVolume& disk) {
  for (const auto& [name, count] : {std::pair("FB", 140U),
                                    {"FB.TIGHT", 25U},
                                    {"FBS.FULL", 70U},
                                    {"FBS.SHORT", 71U},
                                    {"FBS.TIGHT", 71U},
                                    {"EMPTY", 0U}})
    CHECK(readRecords(disk, name) == cards(name, count));
  CHECK(readRecords(disk, "VB").size() == 300);
}

}  // namespace

TEST_CASE_FIXTURE(OldVolume, "a volume of version 1.0 reads whole, and is mended to what the system writes") {
  with([](DiskVolume& disk) {
    CHECK(disk.writable());
    requireOldRecords(disk);
  });
  const std::string faults = repair();
  for (const char* fault :
       {"FB: its end-of-file", "FB.TIGHT: its end-of-file", "VB: its end-of-file", "FBS.FULL: its end-of-file",
        "FBS.SHORT: the system would misread", "FBS.TIGHT: the system would misread"})
    CHECK_MESSAGE(faults.find(fault) != std::string::npos, faults);
  CHECK(std::count(faults.begin(), faults.end(), '\n') == 6);
  CHECK(checkImage(realHost(), {path}).faultText() == "");
  CHECK(shell("cckdcdsk -3 -ro " + path) == "");
  with([](DiskVolume& disk) {
    requireOldRecords(disk);
    CHECK(layoutOf(disk, "FB") == "7x800 / 7x800 / EOF");
    CHECK(layoutOf(disk, "FB.TIGHT") == "2x800 400");
    CHECK(layoutOf(disk, "FBS.FULL") == "7x800 / EOF");
    CHECK(layoutOf(disk, "FBS.SHORT") == "7x800 / 80 EOF / EOF");
    CHECK(layoutOf(disk, "FBS.TIGHT") == "7x800 / 80 EOF / EOF");
    CHECK(disk.vtoc().obtain("FBS.TIGHT").extents.size() == 1);
    CHECK(disk.vtoc().obtain("FBS.SHORT").trackBalance == 7110);
  });
}

TEST_CASE_FIXTURE(OldVolume, "records that DISP=MOD put behind an old end-of-file record are recovered") {
  // As the system appends: the first block does not fit the last track, and starts the next.
  const std::vector<Bytes> all = cards("FB", 155);
  write("FB", {{{2, 1}, {}, blockOfCards(all, 140, 10)}, {{2, 2}, {}, blockOfCards(all, 150, 5)}, {{3, 1}}});
  const std::vector<Bytes> standard = cards("FBS.SHORT", 81);
  write("FBS.SHORT", {{{1, 1}, {}, blockOfCards(standard, 71, 10)}, {{1, 2}}, {{2, 1}}});
  std::string warnings;
  setLogSink([&](const std::string& line) { warnings += line; });
  with([](DiskVolume& disk) { CHECK(readRecords(disk, "FB").size() == 140); });
  setLogSink([](const std::string&) {});
  CHECK(warnings.find("before its last block") != std::string::npos);
  CHECK(repair().find("FB: an end-of-file record at TTR 000108 hides 2 blocks") != std::string::npos);
  CHECK(checkImage(realHost(), {path}).faultText() == "");
  with([&](DiskVolume& disk) {
    CHECK(readRecords(disk, "FB") == all);
    CHECK(readRecords(disk, "FBS.SHORT") == standard);
    CHECK(layoutOf(disk, "FBS.SHORT") == "7x800 / 800 80 EOF / EOF");
  });
}

TEST_CASE_FIXTURE(OldVolume, "hidden records are not lost to a save or a move before they are recovered") {
  write("FB", {{{2, 1}, {}, card("HIDDEN")}, {{3, 1}}});
  SUBCASE("as they were") {}
  SUBCASE("after touch has given the label a time") {
    with([](DiskVolume& disk) {
      DataSetLabel label = disk.vtoc().obtain("FB");
      label.changed = std::time(nullptr);
      disk.vtoc().store(label);
    });
  }
  with([](DiskVolume& disk) {
    Store store(disk.system(), {});
    const Tree tree(store, {});
    const Paths paths(tree);
    paths.makeDirectory("volumes/OLD001/LIB");
    CHECK_THROWS_WITH(paths.rename("volumes/OLD001/FB", "volumes/OLD001/LIB/FB"), doctest::Contains("chkvol --repair"));
    CHECK_THROWS_WITH(paths.write("volumes/OLD001/FB", "NEW\n"), doctest::Contains("chkvol --repair"));
    paths.remove("volumes/OLD001/FB");
  });
}

TEST_CASE_FIXTURE(OldVolume, "what may be stale, or is not records, is not brought back") {
  SUBCASE("behind an end-of-file record at the start of a track") {
    write("FB", {{{2, 1}}, {{3, 1}, {}, card("STALE")}});
  }
  SUBCASE("a block of the wrong length") { write("FB", {{{2, 1}, {}, Bytes(81, 1)}, {{3, 1}}}); }
  std::string before;
  with([&](DiskVolume& disk) { before = layoutOf(disk, "FB"); });
  static_cast<void>(repair());
  const Report report = checkImage(realHost(), {path});
  REQUIRE(report.findings().size() == 1);
  CHECK(report.findings().front().where == "FB");
  with([&](DiskVolume& disk) { CHECK(layoutOf(disk, "FB") == before); });
}

TEST_CASE_FIXTURE(OldVolume, "a data set that lacks a track for its repair stays as it is, and the others are mended") {
  with([](DiskVolume& disk) {
    allocateDataSet(disk, {.dsname = "REST", .space = Space{.primary = totalTracks(disk.vtoc().freeSpace())}});
  });
  CHECK(join(repairImage(realHost(), {path}, checkImage(realHost(), {path})), "")
            .starts_with("cannot repair FBS.TIGHT: "));
  CHECK(checkImage(realHost(), {path}).faultText() ==
        "FBS.TIGHT: the system would misread its standard blocks, from TTR 000008 on\n");
  with(requireOldRecords);
}

}  // namespace os360::test
