#include <random>
#include <thread>

#include "dm/access/isam/isam.h"
#include "dm/access/isam/isam_check.h"
#include "dm/access/isam/isam_load.h"
#include "dm/access/isam/isam_reload.h"
#include "images.h"

namespace os360 {

namespace {

using namespace test;

Bytes keyFor(std::size_t number) { return ebcdic(fmt::format("{:06}", number)); }

struct Fixture {
  explicit Fixture(const std::string& words = "RECFM=FB LRECL=80 BLKSIZE=800 RKP=1 OPTCD=YLR CYLOFL=1",
                   const std::string& model = "2314", std::uint32_t cylinders = 4)
      : volume(newDisk(system, scratch.path("d"), "WORK01", model, 60)) {
    const DcbAttributes attributes = attributesOf("DSORG=IS KEYLEN=6 " + words);
    format = completedFormat(attributes, volume.model());
    task.allocate({.ddname = "DD",
                   .dsname = "A.IS",
                   .status = Status::New,
                   .volumes = {"WORK01"},
                   .space = Space{SpaceUnit::Cylinders, cylinders},
                   .dcb = attributes});
    task.allocate({.ddname = "MOD", .dsname = "A.IS", .status = Status::Mod, .volumes = {"WORK01"}});
  }

  [[nodiscard]] Bytes record(std::size_t number, std::size_t version = 0) const {
    const std::size_t longest = format.logical().longestRecord();
    Bytes bytes(format.recfm.fixed() ? longest : 12 + (number * 7 + version * 31) % (longest - 11),
                narrow<std::uint8_t>(version % 200));
    putBytes(bytes, format.keyOffset(), keyFor(number));
    return bytes;
  }

  /// Loads the multiples of 10 from `first` to `last`.
  void load(std::size_t first, std::size_t last, const char* ddname = "DD") {
    IsamLoad out(task, {ddname});
    for (std::size_t number = first; number <= last; number += 10) out.put(expected[number] = record(number));
    out.close();
  }

  void verify() {
    Isam isam(task, {"DD"}, OpenMode::Input);
    IsamDecb decb;
    std::size_t wrong = 0;
    for (const auto& [number, bytes] : expected) {
      const auto scanned = isam.get();
      if (!scanned || !sameBytes(*scanned, bytes) || isam.read(decb, keyFor(number)) != Outcome::Done ||
          !sameBytes(decb.data, bytes))
        ++wrong;
    }
    CHECK(wrong == 0);
    CHECK(!isam.get());
    CHECK(faults() == "");
  }

  std::string faults() { return joined(checkIndexed(volume, volume.vtoc().obtain("A.IS"))); }
  Bytes nextKey(Isam& isam) const { return toBytes(format.keyOf(isam.get().value())); }

  Scratch scratch;
  System system;
  DiskVolume& volume;
  Task task{system};
  IsamFormat format;
  std::map<std::size_t, Bytes> expected;
};

void randomChanges(Fixture& f, std::mt19937& random, std::size_t highest) {
  Transaction transaction(f.system.media());
  Isam isam(f.task, {"DD"}, OpenMode::Update);
  for (std::size_t step = 1; step <= 400; ++step) {
    const std::size_t number = random() % highest;
    const bool present = f.expected.contains(number);
    Bytes record = f.record(number, step);
    const bool remove = present && random() % 2 == 0;
    if (remove) (record = f.expected[number])[f.format.flagOffset()] = IsamFormat::kDeleted;
    IsamDecb decb;
    if (present) REQUIRE(isam.writeNew(decb, record) == Outcome::Duplicate);
    if ((present ? isam.write(decb, record) : isam.writeNew(decb, record)) == Outcome::NoSpace) {
      REQUIRE(f.faults() == "");
      IsamReload reload(f.task, {"DD"});
      reload.add(record, 1);
      reload.reorganise();
    }
    f.expected[number] = record;
    if (remove) f.expected.erase(number);
  }
  isam.close();
  transaction.commit();
}

}  // namespace

TEST_CASE("random inserts, updates, deletions and resumed loads agree with a map") {
  for (const char* model : {"2314", "3330", "3390"}) {
    for (const char* words :
         {"RECFM=FB LRECL=600 BLKSIZE=1800 RKP=1 OPTCD=L CYLOFL=1", "RECFM=F LRECL=900 OPTCD=L",
          "RECFM=VB LRECL=1500 BLKSIZE=3000 RKP=5 OPTCD=L CYLOFL=2", "RECFM=V LRECL=2000 RKP=8 OPTCD=L"}) {
      INFO(model, " ", words);
      Fixture fixture(words, model, 8);
      std::mt19937 random(7);
      fixture.load(10, 1500);
      randomChanges(fixture, random, 1600);
      fixture.verify();
      IsamReload(fixture.task, {"DD"}).reorganise();
      randomChanges(fixture, random, 400);
      fixture.load(2000, 2500, "MOD");
      randomChanges(fixture, random, 2700);
      fixture.verify();
    }
  }
}

TEST_CASE("a load may end anywhere, and be followed by inserts and resumed") {
  for (const char* words : {"RECFM=F LRECL=3000 RKP=1 CYLOFL=2", "RECFM=F LRECL=900 RKP=1 CYLOFL=17",
                            "RECFM=V LRECL=7000 RKP=4 CYLOFL=2"}) {
    INFO(words);
    Fixture fixture(words, "2314", 20);
    for (std::size_t last = 0; last < 1200; last += 20) {
      fixture.load(last, last, "MOD");
      IsamDecb decb;
      if (Isam(fixture.task, {"DD"}, OpenMode::Update).writeNew(decb, fixture.record(last + 5)) == Outcome::Done)
        fixture.expected[last + 5] = fixture.record(last + 5);
      REQUIRE(fixture.faults() == "");
    }
    CHECK(fixture.expected.size() > 100);
    fixture.verify();
  }
}

TEST_CASE_FIXTURE(Fixture, "a load refuses keys out of order, and stops when the prime area is full") {
  IsamLoad out(task, {"DD"});
  out.put(expected[5] = record(5));
  CHECK(errorOf([&] { out.put(record(5)); }).fault() == Fault::Exists);
  CHECK(errorOf([&] { out.put(record(4)); }).fault() == Fault::Invalid);
  CHECK(errorOf([&] { out.put(Bytes(79)); }).fault() == Fault::Invalid);
  CHECK(errorOf([&] { Isam(task, {"DD"}, OpenMode::Input); }).fault() == Fault::Corrupt);
  const auto fill = [&] {
    for (std::size_t number = 6;; ++number) {
      out.put(record(number));
      expected[number] = record(number);
    }
  };
  CHECK(errorOf(fill).fault() == Fault::NoSpace);
  out.close();
  verify();
}

TEST_CASE_FIXTURE(Fixture, "SETL, ESETL, RELSE and PUTX work while BISAM inserts through the same DCB") {
  load(10, 20000);
  Isam isam(task, {"DD"}, OpenMode::Update);
  IsamDecb decb;
  CHECK(!isam.setLowerLimit(keyFor(15)));
  REQUIRE(isam.setLowerLimit(ebcdic("015")));
  CHECK(nextKey(isam) == keyFor(15000));
  const IsamAddress block = isam.address();
  REQUIRE(isam.writeNew(decb, expected[15001] = record(15001)) == Outcome::Done);
  CHECK(nextKey(isam) == keyFor(15001));
  isam.putx(expected[15001] = record(15001, 9));
  CHECK(errorOf([&] { isam.putx(record(15010)); }).fault() == Fault::Invalid);
  CHECK(nextKey(isam) == keyFor(15010));
  isam.setLowerLimit(block);
  CHECK(nextKey(isam) == keyFor(14910));
  CHECK(errorOf([&] { isam.setLowerLimit(block.onHead(0, 1)); }).fault() == Fault::Invalid);
  isam.setLowerLimitAtLeast(keyFor(19995));
  CHECK(nextKey(isam) == keyFor(20000));
  CHECK(!isam.get());
  isam.endScan();
  CHECK(nextKey(isam) == keyFor(10));
  isam.release();
  CHECK(nextKey(isam) == keyFor(110));
  verify();
}

TEST_CASE_FIXTURE(Fixture, "dynamic buffers, RELEX and the statistics") {
  load(10, 5000);
  Isam isam(task, {"DD", attributesOf("BUFNO=1")}, OpenMode::Update);
  IsamDecb first;
  IsamDecb second;
  REQUIRE(isam.read(first, keyFor(10), ReadFor::Update) == Outcome::Done);
  CHECK(errorOf([&] { isam.read(second, keyFor(20)); }).fault() == Fault::Busy);
  isam.freeDynamicBuffer(first);
  CHECK(errorOf([&] { isam.read(second, keyFor(10), ReadFor::Update); }).fault() == Fault::Busy);
  Isam::releaseControl(first);
  CHECK(isam.read(second, keyFor(10), ReadFor::Update) == Outcome::Done);
  for (std::size_t number = 5001; number <= 5060; ++number) isam.writeNew(second, record(number));
  REQUIRE(isam.read(first, keyFor(5060)) == Outcome::Done);
  CHECK(first.overflowRecord);
  isam.close();
  const IsamStatistics statistics = Isam(task, {"DD"}, OpenMode::Input).statistics();
  CHECK(statistics.fullCylinderAreas == 1);
  CHECK(statistics.overflowTracksLeft == 18);
  CHECK(statistics.chainAccesses == 59);
}

TEST_CASE_FIXTURE(Fixture, "two threads that update one record under exclusive control lose nothing") {
  constexpr std::uint32_t kUpdates = 300;
  load(10, 1000);
  const auto work = [&](std::size_t firstNewKey) {
    Task own(system);
    own.allocate({.ddname = "DD", .dsname = "A.IS", .volumes = {"WORK01"}});
    Isam isam(own, {"DD"}, OpenMode::Update);
    IsamDecb decb;
    for (std::uint32_t i = 0; i < kUpdates; ++i) {
      isam.read(decb, keyFor(90), ReadFor::Update);
      std::this_thread::yield();
      put32(decb.data, 20, get32(decb.data, 20) + 1);
      isam.write(decb, decb.data);
      // These push the record along its track and into overflow.
      if (i % 30 == 0) isam.writeNew(decb, record(firstNewKey + i / 3 % 80));
    }
  };
  std::thread other(work, 1);
  work(2);
  other.join();
  Isam isam(task, {"DD"}, OpenMode::Input);
  IsamDecb decb;
  REQUIRE(isam.read(decb, keyFor(90)) == Outcome::Done);
  CHECK(decb.overflowRecord);
  CHECK(get32(decb.data, 20) == 2 * kUpdates);
}

TEST_CASE_FIXTURE(Fixture, "started requests return before their I/O, and several can be outstanding") {
  load(10, 1000);
  Isam isam(task, {"DD"}, OpenMode::Update);
  std::array<IsamDecb, 3> decbs;
  const std::size_t channel = system.ios().channelOf(volume.ucb());
  system.ios().hold(channel, true);
  isam.start(decbs[0], [&] { return isam.read(decbs[0], keyFor(90)); });
  isam.start(decbs[1], [&] { return isam.read(decbs[1], keyFor(91)); });
  isam.start(decbs[2], [&] { return isam.writeNew(decbs[2], record(555)); });
  for (const IsamDecb& decb : decbs) CHECK(decb.ecb.code() == Completion::Pending);
  system.ios().hold(channel, false);
  CHECK(Isam::check(decbs[0]) == Outcome::Done);
  CHECK(sameBytes(decbs[0].data, record(90)));
  CHECK(Isam::check(decbs[1]) == Outcome::NotFound);
  CHECK(Isam::check(decbs[2]) == Outcome::Done);
  isam.start(decbs[1], [&] { return isam.read(decbs[1], Bytes(1)); });
  CHECK(errorOf([&] { Isam::check(decbs[1]); }).fault() == Fault::Invalid);
}

TEST_CASE_FIXTURE(Fixture, "a reload sorts and grows, and a failed one changes nothing") {
  const auto reload = [&](std::size_t count, std::size_t modulus) {
    IsamReload out(task, {"DD"});
    for (std::size_t i = 0; i < count; ++i) out.add(record(i * 7919 % modulus), i + 1);
    out.load();
  };
  reload(10000, 10000);
  for (std::size_t number = 0; number < 10000; ++number) expected[number] = record(number);
  CHECK(std::string(errorOf([&] { reload(11, 10); }).what()) == "line 11 repeats the key 000000 of line 1");
  CHECK(errorOf([&] { reload(80000, 80000); }).fault() == Fault::NoSpace);
  verify();
}

TEST_CASE_FIXTURE(Fixture, "the sorter merges runs") {
  RecordSorter sorter(format, 100 * kKibibyte);
  for (std::size_t i = 0; i < 5000; ++i) sorter.add(record(i * 7919 % 5000), i);
  std::size_t inOrder = 0;
  sorter.forEach([&](ByteView bytes, std::uint64_t) { return sameBytes(bytes, record(inOrder)) && ++inOrder > 0; });
  CHECK(inOrder == 5000);
}

TEST_CASE_FIXTURE(Fixture, "the check finds damage, and reading refuses it") {
  load(10, 20000);
  IsamDecb decb;
  for (const std::size_t number : {11U, 12U}) Isam(task, {"DD"}, OpenMode::Update).writeNew(decb, record(number));
  const TrackIo io = volume.access(volume.vtoc().obtain("A.IS"), Deb::Rights::Output, "TEST");
  const auto damaged = [&](Ttr address, const std::function<void(DiskRecord&)>& edit, bool unreadable) {
    const Transaction undone(system.media());
    DiskRecord block = io.readTrack(address.track).at(address.record - 1U);
    edit(block);
    io.update(block);
    const auto scan = [&] {
      for (Isam isam(task, {"DD"}, OpenMode::Input); isam.get();) {
      }
    };
    if (unreadable) CHECK(errorOf(scan).fault() == Fault::Corrupt);
    return faults();
  };
  const auto mentions = [](const std::string& text, const char* part) { return text.find(part) != std::string::npos; };
  CHECK(mentions(damaged(
                     {0, 3}, [](DiskRecord& entry) { entry.key = keyFor(200); }, true),
                 "does not hold the highest key"));
  CHECK(mentions(damaged(
                     {0, 5}, [](DiskRecord& entry) { entry.data[8] = 0x30; }, true),
                 "ends at the wrong entry"));
  CHECK(mentions(damaged(
                     {19, 2}, [](DiskRecord& link) { link.data[7] = 2; }, true),
                 "chain is out of order"));
  CHECK(mentions(damaged(
                     {19, 2}, [](DiskRecord& link) { link.data[9] = 0x07; }, false),
                 "wrong command code"));
  CHECK(mentions(damaged(
                     {79, 1}, [](DiskRecord& entry) { entry.key = keyFor(1); }, false),
                 "should hold the key"));
  CHECK(faults() == "");
}

}  // namespace os360
