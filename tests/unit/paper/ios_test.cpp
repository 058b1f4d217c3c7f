#include "fixture.h"

namespace os360::test {
namespace {

using namespace ckd;

Deb wholeOf(DiskVolume& disk, std::uint8_t priority = 0, const Task* task = nullptr) {
  return {disk.ucb(),
          {Extent::of({0, disk.geometry().tracks()}, disk.geometry(), true)},
          Deb::Rights::Input,
          task,
          priority};
}

/// Requests that read a home address, and the order in which they ended.
struct Requests : Installation {
  Ios& ios = system.ios();
  std::deque<Deb> debs;
  std::deque<Iob> iobs;

  DiskVolume& diskOn(const std::string& serial, const ChannelSet& channels) {
    createDiskImage(realHost(), scratch.path(serial), {findDiskModel("2314"), 20}, {Compression::Zlib});
    return system.initialiseDisk({scratch.path(serial)}, {serial}, channels);
  }
  Iob& issue(Deb deb, std::uint16_t cylinder) {
    Iob& iob = iobs.emplace_back();
    iob.reset(debs.emplace_back(std::move(deb)), "TEST", {cylinder, 0});
    iob.program = {Ccw::holding(kReadHomeAddress, Bytes(5))};
    ios.excp(iob);
    return iob;
  }
  /// Their cylinders.
  std::vector<int> order() {
    for (Iob& iob : iobs) iob.ecb.wait();
    std::vector<int> cylinders;
    for (const TraceEntry& entry : traced("TEST")) cylinders.push_back(entry.seek.cylinder);
    return cylinders;
  }
  DeviceStatistics statisticsOf(DiskVolume& volume) { return ios.statistics().at(volume.ucb().number); }
};

}  // namespace

TEST_CASE_FIXTURE(Requests, "the seek queue serves cylinders in ascending order, not in order of arrival") {
  const DeviceStatistics before = statisticsOf(disk);
  ios.hold(ios.channelOf(disk.ucb()), true);
  for (const int cylinder : {8, 17, 3, 12, 1, 9}) issue(wholeOf(disk), narrow<std::uint16_t>(cylinder));
  CHECK(iobs.front().ecb.code() == Completion::Pending);
  CHECK(statisticsOf(disk).queued == 6);
  ios.hold(ios.channelOf(disk.ucb()), false);
  CHECK(order() == std::vector{8, 9, 12, 17, 1, 3});
  for (const Iob& iob : iobs) CHECK(get16(iob.program.front().immediate, 1) == iob.seek.cylinder);
  const DeviceStatistics after = statisticsOf(disk);
  CHECK(after.excps - before.excps == 6);
  CHECK(after.seeks - before.seeks == 6);
  CHECK(after.cylindersMoved - before.cylindersMoved == 17 + 16 + 2);
  CHECK(after.deepestSeekQueue == 5);
}

TEST_CASE_FIXTURE(Requests, "a logical channel serves by priority, and its devices seek while they wait") {
  const std::array disks{&diskOn("A", {1}), &diskOn("B", {1}), &diskOn("C", {1}), &diskOn("D", {1})};
  ios.hold(1, true);
  issue(wholeOf(*disks[0], 10), 1);
  issue(wholeOf(*disks[1], 200), 2);
  issue(wholeOf(*disks[2], 10), 3);
  issue(wholeOf(*disks[3], 90), 4);
  for (DiskVolume* each : disks) CHECK(statisticsOf(*each).seeks == 1);
  ios.hold(1, false);
  CHECK(order() == std::vector{2, 4, 1, 3});
}

TEST_CASE_FIXTURE(Requests, "a device on two physical channels takes the one that is free") {
  DiskVolume& one = diskOn("ONE", {1});
  DiskVolume& both = diskOn("BOTH", {1, 2});
  ios.hold(1, true);
  const Iob& stuck = issue(wholeOf(one), 1);
  CHECK(issue(wholeOf(both), 2).ecb.wait() == Completion::Normal);
  CHECK(stuck.ecb.code() == Completion::Pending);
  ios.hold(1, false);
  CHECK(order() == std::vector{2, 1});
  CHECK(traced("TEST").front().channel == 2);
}

TEST_CASE_FIXTURE(Requests, "ending a task purges its requests and no others") {
  Task task(system);
  ios.hold(ios.channelOf(disk.ucb()), true);
  const Iob& awaitsChannel = issue(wholeOf(disk, 0, &task), 1);
  const Iob& other = issue(wholeOf(disk), 2);
  const Iob& awaitsSeek = issue(wholeOf(disk, 0, &task), 3);
  task.end();
  CHECK(other.ecb.code() == Completion::Pending);
  ios.hold(ios.channelOf(disk.ucb()), false);
  CHECK(other.ecb.wait() == Completion::Normal);
  for (const Iob* iob : {&awaitsChannel, &awaitsSeek})
    CHECK((iob->ecb.code() == Completion::Purged && iob->end.commands == 0));
}

TEST_CASE_FIXTURE(Requests, "READ returns before its I/O, and an abnormal end purges it") {
  makeCards("DATA", cards("X", 30));
  Task task(system);
  allocateJcl(task, "//IN DD DSN=DATA,DISP=SHR,VOL=SER=WORK01");
  Bsam in(task, {"IN"}, OpenMode::Input);
  std::array<Decb, 2> decbs;
  Bytes area(800);
  ios.hold(ios.channelOf(disk.ucb()), true);
  for (Decb& decb : decbs) in.read(decb, area);
  CHECK(decbs[0].ecb.code() == Completion::Pending);
  task.abort();
  for (const Decb& decb : decbs) CHECK(decb.ecb.wait() == Completion::Purged);
  CHECK(area == Bytes(800));
  CHECK(says(errorOf([&] { in.read(decbs[0], area); }), "closed"));
  ios.hold(ios.channelOf(disk.ucb()), false);
}

TEST_CASE_FIXTURE(Requests, "a program's own CCWs cannot leave the extents, nor write through an input DEB") {
  makeCards("MINE", cards("MINE", 10), 800, {.primary = 2});
  makeCards("THEIRS", cards("THEIRS", 10), 800, {.primary = 2});
  const Cchh theirs = disk.vtoc().obtain("THEIRS").extents.front().first;
  const Bytes zeros(800);
  Task task(system);
  allocateJcl(task, "//MINE DD DSN=MINE,DISP=OLD,VOL=SER=WORK01");
  const auto overwrite = [&](OpenMode mode, std::optional<Cchh> start, ChannelProgram program,
                             std::optional<Cchh> target) {
    Iob iob;
    Excp excp(task, {"MINE"}, mode);
    iob.seek = start.value_or(excp.deb().trackAt(0));
    iob.program = std::move(program);
    addSearch(iob.program, {target.value_or(iob.seek), 1});
    iob.program[iob.program.size() - 2].command = multiTrack(kSearchIdEqual);
    iob.program.push_back(Ccw::output(kWriteData, zeros));
    excp.execute(iob);
    const Completion completion = excp.wait(iob);
    return std::pair(completion, iob.end.sense.has(Sense::kCommandReject));
  };
  const std::pair outside(Completion::ExtentViolation, false);
  const std::pair rejected(Completion::Exceptional, true);
  CHECK(overwrite(OpenMode::Update, theirs, {}, theirs) == outside);
  CHECK(overwrite(OpenMode::Update, {}, {seek(theirs)}, theirs) == outside);
  CHECK(overwrite(OpenMode::Update, {}, {seek(theirs, kSeekHead)}, theirs) == outside);
  CHECK(overwrite(OpenMode::Update, {}, {}, theirs) == outside);
  CHECK(overwrite(OpenMode::Input, {}, {}, {}) == rejected);
  CHECK(overwrite(OpenMode::Input, {}, {Ccw::holding(kSetFileMask, Bytes{0xC0}, Ccw::kChainCommand)}, {}) == rejected);
  CHECK(readRecords(disk, "MINE") == cards("MINE", 10));
  CHECK(overwrite(OpenMode::Update, {}, {}, {}).first == Completion::Normal);
  CHECK(readRecords(disk, "MINE") == std::vector(10, Bytes(80)));
  CHECK(readRecords(disk, "THEIRS") == cards("THEIRS", 10));
}

TEST_CASE_FIXTURE(Requests, "a shared cylinder gets the stricter file mask") {
  makeCards("OWN", cards("X", 130), 800, {SpaceUnit::Cylinders, 1});
  makeCards("SHARED", cards("X", 130), 800, {.primary = 3});
  CHECK(readRecords(disk, "OWN") == readRecords(disk, "SHARED"));
  const std::vector<TraceEntry> reads = traced("GET");
  REQUIRE(reads.size() == 2);
  for (const TraceEntry& read : reads) {
    const bool own = read.seek == disk.vtoc().obtain("OWN").extents.front().first;
    CHECK(read.fileMask == (own ? 0x50 : 0x58));
    CHECK(read.restarts == (own ? 0 : 2));
  }
}

TEST_CASE_FIXTURE(Requests, "transient errors are retried ten times, and then are permanent") {
  makeCards("DATA", cards("X", 30));
  Task task(system);
  allocateJcl(task, "//IN DD DSN=DATA,DISP=SHR,VOL=SER=WORK01");
  const auto getAfter = [&](std::size_t errors, std::uint16_t sense) {
    QsamReader in(task, {"IN"});
    ios.injectErrors(ios.channelOf(disk.ucb()), errors, {sense});
    return textOf(in.get().value());
  };
  CHECK(getAfter(10, Sense::kDataCheck) == "X 0001");
  CHECK(statisticsOf(disk).retries == 10);
  CHECK(errorOf([&] { getAfter(11, Sense::kDataCheck); }).fault() == Fault::Io);
  CHECK(errorOf([&] { getAfter(1, Sense::kEquipmentCheck); }).code() == "001");
  CHECK(statisticsOf(disk).errors == 2);
}

TEST_CASE_FIXTURE(Requests, "the trace tells each step of a request, and none of its data") {
  makeCards("DATA", {toBytes(asBytes(std::string(80, 'Q')))});
  readRecords(disk, "DATA");
  const std::string story = formatTrace(traced("GET"));
  std::size_t place = 0;
  for (const char* step : {"GET on WORK01", "IOB", "seek", "channel", "read count, key and data", "CSW", "post"})
    place = story.find(step, place);
  CHECK(place != std::string::npos);
  CHECK(formatTrace(ios.trace()).find("QQ") == std::string::npos);
  for (int i = 0; i < 300; ++i) issue(wholeOf(disk), 1).ecb.wait();
  CHECK(ios.trace().size() == 256);
  CHECK(ios.trace().back().sequence == statisticsOf(disk).excps);
}

}  // namespace os360::test
