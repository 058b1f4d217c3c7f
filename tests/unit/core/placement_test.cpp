#include "dm/os360.h"
#include "dm/transfer/transfer.h"
#include "support/support.h"
#include "support/tracks.h"

namespace os360::test {
namespace {

const Format kStandardCards{Recfm::parse("FBS"), 80, 800};

/// An empty 2314, on which a track holds seven blocks of 800 bytes.
struct Placed {
  Scratch scratch;
  System system;
  DiskVolume& disk = newDisk(system, scratch.path("a"), "A");

  void make(const std::string& dsname, Format format, const std::vector<Bytes>& records, Space space = {.primary = 5}) {
    writeRecords(
        system,
        {.dsname = dsname, .status = Status::New, .volumes = {"A"}, .space = space, .dcb = DcbAttributes::of(format)},
        records);
  }
  static Dd appending(const std::string& dsname) {
    return {.ddname = "OUT", .dsname = dsname, .status = Status::Mod, .volumes = {"A"}};
  }
};

std::vector<Bytes> joined(std::vector<Bytes> first, const std::vector<Bytes>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Every record of every track, end-of-file records included.
std::vector<std::tuple<Ttr, Bytes, Bytes>> wholeTracks(DiskVolume& volume, const std::string& dsname) {
  const TrackIo io = volume.access(volume.vtoc().obtain(dsname), Deb::Rights::Input, "TEST");
  std::vector<std::tuple<Ttr, Bytes, Bytes>> records;
  for (std::uint32_t track = 0; track < io.deb().tracks(); ++track) {
    for (const DiskRecord& record : io.readTrack(track)) records.emplace_back(record.address, record.key, record.data);
  }
  return records;
}

}  // namespace

TEST_CASE_FIXTURE(Placed, "the same records give OS/VS1's tracks in every format, end-of-file records included") {
  if (!haveCorpus()) return;
  DiskVolume& real = system.attachDisk({scratch.copyOf("disk/dat314.2314.cckd")});
  for (const std::string name : {"PS.F", "PS.FB", "PS.FBS", "PS.FBA", "PS.V", "PS.VB", "PS.VS", "PS.VBS", "PS.U",
                                 "PS.EMPTY", "PS.RLSE", "PS.FULLTRK", "PS.MOD", "PS.EXPDT", "PS.EXT7"}) {
    CAPTURE(name);
    const DataSetLabel expected = real.vtoc().obtain(name);
    std::vector<Bytes> records = readRecords(real, name);
    // OS/VS1 wrote PS.MOD in two steps, the first of 25 records.
    const std::vector<Bytes> added(name == "PS.MOD" ? records.begin() + 25 : records.end(), records.end());
    records.resize(records.size() - added.size());
    make(name, expected.format, records, {.primary = totalTracks(expected.extents, real.geometry())});
    if (!added.empty()) writeRecords(system, appending(name), added);
    CHECK(layoutOf(disk, name) == layoutOf(real, name));
    CHECK(wholeTracks(disk, name) == wholeTracks(real, name));
    CHECK(disk.vtoc().obtain(name).lastBlock.text() == expected.lastBlock.text());
    CHECK(disk.vtoc().obtain(name).trackBalance == expected.trackBalance);
  }
}

TEST_CASE_FIXTURE(Placed, "the end-of-file record is R1 of the next track, and takes no extent") {
  make("ROOM", {kRecfmFB, 80, 800}, cards("A", 25));
  CHECK(layoutOf(disk, "ROOM") == "2x800 400 / EOF");
  make("TIGHT", {kRecfmFB, 80, 800}, cards("A", 25), {.primary = 1, .secondary = 1});
  CHECK(layoutOf(disk, "TIGHT") == "2x800 400");
  CHECK(readRecords(disk, "TIGHT") == cards("A", 25));
  make("RLSE", {kRecfmFB, 80, 800}, cards("A", 25), {.primary = 9, .release = true});
  CHECK(layoutOf(disk, "RLSE") == "2x800 400");
  writeRecords(system, {.dsname = "ROOM", .status = Status::Old, .volumes = {"A"}}, {});
  CHECK(layoutOf(disk, "ROOM").starts_with("EOF /"));

  DataSetImage image{.format = {kRecfmFB, 80, 800}};
  for (const Bytes& record : cards("A", 25)) image.records.add(record);
  loadOnDisk(disk, "RECEIVED", image, {});
  CHECK(layoutOf(disk, "RECEIVED") == "2x800 400 / EOF");
  CHECK(totalTracks(disk.vtoc().obtain("RECEIVED").extents, disk.geometry()) == 2);
}

TEST_CASE_FIXTURE(Placed, "each volume of a data set ends as a whole one does") {
  DiskVolume& second = newDisk(system, scratch.path("b"), "B");
  Task task(system);
  allocateJcl(task, "//OUT DD DSN=TWO,DISP=(NEW,KEEP),VOL=SER=(A,B),SPACE=(TRK,(2,2))");
  QsamWriter out(task, {"OUT", DcbAttributes::of({kRecfmFB, 80, 800})});
  out.put(card("ON A"));
  out.forceEndOfVolume();
  out.put(card("ON B"));
  out.close();
  CHECK(layoutOf(disk, "TWO") == "80 / EOF");
  CHECK(layoutOf(second, "TWO") == "80 / EOF");
}

TEST_CASE_FIXTURE(Placed, "DISP=MOD removes an end-of-file record that would hide what it adds") {
  make("OLD", {kRecfmFB, 80, 800}, cards("A", 70));
  DataSetLabel label = disk.vtoc().obtain("OLD");
  SUBCASE("behind the last block") {
    disk.access(label, Deb::Rights::Output, "TEST").format(std::array{DiskRecord{{0, 8}}});
  }
  SUBCASE("named by the label, as dasdload leaves it") {
    label.lastBlock = {1, 1};
    disk.vtoc().store(label);
  }
  writeRecords(system, appending("OLD"), cards("B", 10));
  CHECK(layoutOf(disk, "OLD") == "7x800 / 800 / EOF");
  CHECK(readRecords(disk, "OLD") == joined(cards("A", 70), cards("B", 10)));
}

TEST_CASE_FIXTURE(Placed, "CLOSE ends a program's own blocks as it ends QSAM's") {
  for (const auto& [recfm, layout] : {std::pair("FB", "800 / EOF"), {"FBS", "800 EOF / EOF"}}) {
    make(recfm, {Recfm::parse(recfm), 80, 800}, cards("A", 30));
    Task task(system);
    task.allocate({.ddname = "OUT", .dsname = recfm, .volumes = {"A"}});
    Excp excp(task, {"OUT"}, OpenMode::Output);
    excp.setLastBlock({0, 1});
    excp.close();
    CHECK(layoutOf(disk, recfm) == layout);
  }
}

// These are the tracks that OS/VS1's QSAM writes.
TEST_CASE_FIXTURE(Placed, "standard blocks lie where the system computes them to be") {
  for (const auto& [records, layout] : {std::pair(61U, "6x800 80 EOF / EOF"),
                                        {70U, "7x800 / EOF"},
                                        {71U, "7x800 / 80 EOF / EOF"},
                                        {79U, "7x800 / 720 EOF / EOF"}}) {
    make(fmt::format("S{}", records), kStandardCards, cards("A", records));
    CHECK(layoutOf(disk, fmt::format("S{}", records)) == layout);
  }
  CHECK(disk.vtoc().obtain("S71").lastBlock.text() == "000101");
  CHECK(disk.vtoc().obtain("S71").trackBalance == 7110);
  CHECK(disk.vtoc().obtain("S79").trackBalance == 6443);
  // At this length the system's formula gives one block more than Hercules' does.
  make("FS", {Recfm::parse("FS"), 3521, 3521}, std::vector(3, Bytes(3521, 1)));
  CHECK(layoutOf(disk, "FS").starts_with("2x3521 / 3521"));
}

TEST_CASE_FIXTURE(Placed, "DISP=MOD fills a short standard block before it adds another") {
  make("STD", kStandardCards, cards("A", 65));
  Task task(system);
  task.allocate(appending("STD"));
  SUBCASE("QSAM") {
    QsamWriter out(task, {"OUT"});
    for (const Bytes& record : cards("B", 10)) out.put(record);
  }
  SUBCASE("exchange buffering") {
    ExchangeWriter out(task, {"OUT"});
    for (Segment record : cards("B", 10)) out.put(record);
  }
  CHECK(layoutOf(disk, "STD") == "7x800 / 400 EOF / EOF");
  CHECK(disk.vtoc().obtain("STD").format == kStandardCards);
  CHECK(readRecords(disk, "STD") == joined(cards("A", 65), cards("B", 10)));
}

TEST_CASE_FIXTURE(Placed, "on tape too, DISP=MOD fills a short standard block") {
  createTapeImage(realHost(), scratch.path("t.aws"), TapeVolumeLabel{"T"});
  TapeVolume& tape = attachTape(system, {scratch.path("t.aws")});
  Dd dd{.dsname = "STD", .status = Status::New, .volumes = {"T"}, .dcb = DcbAttributes::of(kStandardCards)};
  writeRecords(system, dd, cards("A", 15));
  dd.status = Status::Mod;
  writeRecords(system, dd, cards("B", 4));
  CHECK(tape.at(0).value().data.blocks == 2);
  CHECK(readRecords(tape, "STD") == joined(cards("A", 15), cards("B", 4)));
}

TEST_CASE_FIXTURE(Placed, "a data set is no longer called standard once BSAM writes behind a short block") {
  make("STD", kStandardCards, cards("A", 5));
  Task task(system);
  task.allocate(appending("STD"));
  Bsam out(task, {"OUT"}, OpenMode::Output);
  out.writeBlock(card("B 0001"));
  out.close();
  CHECK(disk.vtoc().obtain("STD").format.recfm == kRecfmFB);
  CHECK(layoutOf(disk, "STD") == "400 80 / EOF");
}

TEST_CASE("a direct V or U data set has a capacity record on every track") {
  const Scratch scratch;
  System system;
  DiskVolume& disk = newDisk(system, scratch.path("a"), "A", "2314", 5, std::nullopt);
  const auto bytesLeft = [&](const std::string& dsname) {
    const TrackIo io = disk.access(disk.vtoc().obtain(dsname), Deb::Rights::Input, "TEST");
    std::vector<int> left;
    for (std::uint32_t track = 0; track < io.deb().tracks(); ++track) {
      const Bytes capacity = io.read({track, 0}, 0, 8).data;
      left.push_back(Cchh::decode(capacity, 0) == io.deb().trackAt(track) ? get16(capacity, 5) : -1);
    }
    return left;
  };
  Task task(system);
  allocateJcl(task,
              "//V DD DSN=V,DISP=(NEW,KEEP),VOL=SER=A,SPACE=(TRK,3),\n// DCB=(DSORG=DA,RECFM=V,BLKSIZE=500)\n"
              "//U DD DSN=U,DISP=(NEW,KEEP),VOL=SER=A,SPACE=(TRK,3)");
  CHECK(bytesLeft("V") == std::vector{7294, 7294, 7294});
  DirectLoad load(task, {"U", DcbAttributes::of({kRecfmU, 0, 512})});
  load.writeBlock(Bytes(512, 1));
  load.close();
  CHECK(bytesLeft("U") == std::vector{7294 - 101 - 534, 7294, 7294});
  Bdam bdam(task, {"U"}, OpenMode::Update);
  BdamDecb decb;
  CHECK(bdam.add(decb, Ttr{2, 0}, {}, Bytes(9, 2)) == Outcome::Done);
  CHECK(readRecords(disk, "U") == std::vector{Bytes(512, 1), Bytes(9, 2)});
}

}  // namespace os360::test
