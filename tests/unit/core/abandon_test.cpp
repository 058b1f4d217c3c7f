#include "dm/os360.h"
#include "dm/system/resident_directories.h"
#include "dm/vtoc/space.h"
#include "support/support.h"

namespace os360::test {
namespace {

const DcbAttributes kCardBlocks = DcbAttributes::of({kRecfmFB, 80, 800});

/// Opens the DD OUT, writes much, and calls `meanwhile` before CLOSE.
using Output = std::function<void(Task& task, const std::function<void()>& meanwhile)>;

struct Interrupted {};

struct Abandoning {
  Scratch scratch;
  System system;
  DiskVolume& disk = newDisk(system, scratch.path("a"), "A");
  DiskVolume& second = newDisk(system, scratch.path("b"), "B");
  int bystanders = 0;

  /// The labels of DATA, and the records on its tracks.
  std::vector<Bytes> stateOfData() {
    std::vector<Bytes> state;
    for (DiskVolume* volume : system.disks()) {
      const auto label = volume->vtoc().find("DATA");
      if (!label) continue;
      for (const Dscb& dscb : label->encode()) state.push_back(toBytes(dscb));
      const TrackIo io = volume->access(*label, Deb::Rights::Input, "TEST");
      for (std::uint32_t track = 0; track < io.deb().tracks(); ++track) {
        for (const DiskRecord& record : io.readTrack(track)) state.push_back(record.data);
      }
    }
    return state;
  }

  /// Abandons `output` in every way, with other work committed round it. `state` must stay as it is, and the other
  /// work too. Then it lets `output` close.
  void requireRolledBack(Dd dd, const Output& output, const std::function<std::vector<Bytes>()>& state) {
    dd.ddname = "OUT";
    const std::vector<Bytes> before = state();
    const auto otherWork = [this] {
      writeRecords(
          system,
          {.dsname = fmt::format("OTHER{}", ++bystanders), .status = Status::New, .volumes = {"A"}, .dcb = kCardBlocks},
          cards("OTHER", 100));
    };
    const auto interrupt = [&] {
      Task task(system);
      task.allocate(dd);
      CHECK_THROWS_AS(output(task,
                             [&] {
                               otherWork();
                               throw Interrupted();
                             }),
                      Interrupted);
    };
    interrupt();
    CHECK(state() == before);
    {
      Transaction committed(system.media());
      interrupt();
      committed.commit();
    }
    CHECK(state() == before);
    {
      Task task(system);
      task.allocate(dd);
      output(task, [&] { task.abort(); });
    }
    system.media().checkpoint();
    CHECK(state() == before);
    CHECK(disk.vtoc().freeSpace() == disk.vtoc().contents().freeSpace());

    Task task(system);
    task.allocate(dd);
    output(task, [&] {
      otherWork();
      const Transaction undone(system.media());
      allocateDataSet(disk, {.dsname = "UNDONE"});
    });
    task.end();
    CHECK(state() != before);
    for (int i = 1; i <= bystanders; ++i) CHECK(readRecords(disk, fmt::format("OTHER{}", i)) == cards("OTHER", 100));
  }

  void requireRolledBack(const Dd& dd, const Output& output) {
    requireRolledBack(dd, output, [this] { return stateOfData(); });
  }

  void makeData(DcbAttributes attributes = kCardBlocks, const std::string& member = "") {
    writeRecords(system,
                 {.dsname = "DATA",
                  .member = member,
                  .status = Status::New,
                  .volumes = {"A"},
                  .space = Space{.primary = 3, .secondary = 2, .directoryBlocks = member.empty() ? 0U : 2U},
                  .dcb = attributes},
                 cards("OLD", 105));
  }
};

void putNewCards(Task& task, const std::function<void()>& meanwhile) {
  QsamWriter out(task, {"OUT", {.bufno = 2}});
  for (const Bytes& record : cards("NEW", 600)) out.put(record);
  meanwhile();
}

Dd oldData(Status status = Status::Old, std::vector<std::string> volumes = {"A"}) {
  return {.dsname = "DATA", .status = status, .volumes = std::move(volumes)};
}

}  // namespace

TEST_CASE_FIXTURE(Abandoning, "abandoned sequential output is rolled back") {
  makeData();
  SUBCASE("QSAM") {
    requireRolledBack(oldData(), putNewCards);
    CHECK(readRecords(disk, "DATA") == cards("NEW", 600));
  }
  SUBCASE("DISP=MOD") {
    requireRolledBack(oldData(Status::Mod), putNewCards);
    CHECK(readRecords(disk, "DATA").size() == 705);
  }
  SUBCASE("after a move") {
    DataSetLabel label = disk.vtoc().obtain("DATA");
    label.secondary = 0;
    disk.vtoc().store(label);
    allocateDataSet(disk, {.dsname = "NEXT"});
    Dd dd = oldData();
    dd.growBy = 2;
    requireRolledBack(dd, putNewCards);
    CHECK(readRecords(disk, "DATA") == cards("NEW", 600));
  }
  SUBCASE("BSAM, on to a second volume") {
    requireRolledBack(oldData(Status::Old, {"A", "B"}), [](Task& task, const auto& meanwhile) {
      Bsam out(task, {"OUT"}, OpenMode::Output);
      out.writeBlock(card("ON A"));
      out.forceEndOfVolume();
      out.writeBlock(card("ON B"));
      meanwhile();
    });
    CHECK(second.vtoc().obtain("DATA").volumeSequence == 2);
  }
  SUBCASE("EXCP") {
    requireRolledBack(oldData(), [](Task& task, const auto& meanwhile) {
      Excp excp(task, {"OUT"}, OpenMode::Output);
      TrackIo(task.system().ios(), excp.deb(), "TEST").format(std::array{DiskRecord{{0, 1}, {}, card("OWN")}});
      excp.setLastBlock({0, 1});
      meanwhile();
    });
    CHECK(readRecords(disk, "DATA") == std::vector<Bytes>{card("OWN")});
  }
  SUBCASE("updates in place") {
    requireRolledBack(oldData(), [](Task& task, const auto& meanwhile) {
      QsamUpdater updater(task, {"OUT"});
      while (const auto record = updater.get()) {
        record->front() = 0;
        updater.putx();
      }
      meanwhile();
    });
  }
}

TEST_CASE_FIXTURE(Abandoning, "output that runs out of space is rolled back") {
  makeData();
  const std::vector<Bytes> before = stateOfData();
  CHECK(errorOf([&] { writeRecords(system, oldData(), std::vector(40'000, card("NEW"))); }).fault() == Fault::NoSpace);
  CHECK(stateOfData() == before);
}

TEST_CASE_FIXTURE(Abandoning, "output too large for memory is held back and committed whole") {
  DiskVolume& large = newDisk(system, scratch.path("c"), "C", "3390", 30);
  std::vector<Bytes> records;
  for (std::uint32_t i = 0; i < 500; ++i) put32(records.emplace_back(27000, 1), 0, i);
  writeRecords(
      system, {.dsname = "BIG", .status = Status::New, .volumes = {"C"}, .dcb = DcbAttributes::of({kRecfmU, 0, 27000})},
      records);
  CHECK(readRecords(large, "BIG") == records);
}

TEST_CASE_FIXTURE(Abandoning, "an abandoned member is rolled back, and one that was stowed stays") {
  makeData(kCardBlocks, "OLD");
  Dd dd = oldData();
  dd.member = "OLD";
  requireRolledBack(dd, putNewCards, [&] {
    std::vector<Bytes> state = readRecords(disk, "DATA", "OLD");
    state.push_back(toBytes(disk.vtoc().obtain("DATA").stored));
    return state;
  });
  Task task(system);
  allocateJcl(task, "//OUT DD DSN=DATA,DISP=OLD,VOL=SER=A");
  Bpam out(task, {"OUT"}, OpenMode::Output);
  out.writeBlock(card("STOWED"));
  out.stow({Name8::of("FIRST")});
  const DataSetLabel stowed = disk.vtoc().obtain("DATA");
  for (int i = 0; i < 200; ++i) out.writeBlock(card("LOST"));
  out.abandon();
  CHECK(disk.vtoc().obtain("DATA").stored == stowed.stored);
  CHECK(system.directories().get(disk, stowed)->size() == 2);
  CHECK(readRecords(disk, "DATA", "FIRST") == std::vector<Bytes>{card("STOWED")});
}

TEST_CASE_FIXTURE(Abandoning, "an abandoned direct load is rolled back") {
  makeData({.dsorg = Dsorg::Direct, .recfm = Recfm::parse("F"), .lrecl = 80});
  requireRolledBack(oldData(), [](Task& task, const auto& meanwhile) {
    DirectLoad load(task, {"OUT"});
    for (const Bytes& record : cards("NEW", 300)) load.writeBlock(record);
    meanwhile();
  });
  CHECK(readRecords(disk, "DATA") == cards("NEW", 300));
}

TEST_CASE_FIXTURE(Abandoning, "an abandoned indexed load is rolled back, and nobody sees it meanwhile") {
  const Dd made{.ddname = "OUT",
                .dsname = "DATA",
                .status = Status::New,
                .volumes = {"A"},
                .space = Space{SpaceUnit::Cylinders, 4},
                .dcb = {.dsorg = Dsorg::IndexedSequential, .recfm = kRecfmFB, .lrecl = 80, .keylen = 8, .rkp = 1}};
  Task first(system);
  first.allocate(made);
  IsamLoad(first, {"OUT"}).put(card(" AAA"));
  for (const Status status : {Status::Mod, Status::Old}) {
    requireRolledBack(oldData(status), [&](Task& task, const auto& meanwhile) {
      IsamLoad load(task, {"OUT"});
      for (const Bytes& record : cards(" NEW", 2000)) load.put(record);
      CHECK(errorOf([&] { Isam(first, {"OUT"}, OpenMode::Input); }).code() == "03B");
      meanwhile();
    });
  }
}

TEST_CASE_FIXTURE(Abandoning, "abandoned output to tape leaves the data sets that it would have destroyed") {
  std::vector<TapeVolume*> tapes;
  for (const std::string serial : {"T1", "T2"}) {
    createTapeImage(realHost(), scratch.path(serial), TapeVolumeLabel{serial});
    tapes.push_back(&attachTape(system, {scratch.path(serial)}, 30'000));
    for (const std::uint32_t number : {1U, 2U}) {
      writeRecords(
          system, {.dsname = "OLD", .status = Status::New, .volumes = {serial}, .dcb = kCardBlocks, .sequence = number},
          cards("OLD", 25));
    }
  }
  requireRolledBack({.dsname = "NEW", .status = Status::New, .volumes = {"T1", "T2"}, .dcb = kCardBlocks}, putNewCards,
                    [&] {
                      system.media().checkpoint();
                      std::vector<Bytes> state;
                      for (TapeVolume* tape : tapes) {
                        for (const TapeDataSet& each : tape->dataSets()) state.push_back(card(each.name()));
                        const auto file = realHost().open(scratch.path(tape->name()), FileAccess::Read);
                        state.push_back(file->readExactly(0, file->size()));
                      }
                      return state;
                    });
  CHECK(tapes.back()->at(0).value().continued);
}

TEST_CASE_FIXTURE(Abandoning, "two DCBs cannot write one data set at once") {
  makeData();
  Task task(system);
  allocateJcl(task, "//OUT DD DSN=DATA,DISP=OLD,VOL=SER=A");
  QsamWriter out(task, {"OUT"});
  CHECK(errorOf([&] { QsamWriter(task, {"OUT"}); }).fault() == Fault::Busy);
  out.put(card("NEW"));
  out.close();
  CHECK(readRecords(disk, "DATA") == std::vector<Bytes>{card("NEW")});
}

}  // namespace os360::test
