#include <set>

#include "fixture.h"

namespace os360::test {
namespace {

struct Step : Installation {
  Task task{system};

  Step() {
    makeCards("MASTER", cards("M", 1003));
    allocateJcl(task,
                "//IN DD DSN=MASTER,DISP=OLD,VOL=SER=WORK01\n//OUT DD DSN=NEW,DISP=(,KEEP),SPACE=(TRK,(2,5)),DCB=*.IN");
  }
  std::vector<std::size_t> blockLengths() {
    Bsam in(task, {"OUT"}, OpenMode::Input);
    std::vector<std::size_t> lengths;
    while (const auto block = in.readBlock()) lengths.push_back(block->length);
    return lengths;
  }
};

bool inside(ByteView part, ByteView whole) {
  return std::less_equal()(whole.data(), part.data()) && std::less()(part.data(), whole.data() + whole.size());
}

}  // namespace

TEST_CASE("BUILD, GETPOOL, GETBUF and FREEBUF") {
  Bytes area(100);
  BufferPool built(area, 2, 50);
  const MutableBytes first = built.getBuffer().value();
  CHECK(first.data() == area.data());
  CHECK(built.getBuffer().value().data() == &area[50]);
  CHECK(!built.getBuffer());
  CHECK(errorOf([&] { built.freeBuffer(first.subspan(1)); }).fault() == Fault::Invalid);
  built.freeBuffer(first);
  CHECK(errorOf([&] { built.freeBuffer(first); }).fault() == Fault::Invalid);
  CHECK(errorOf([&] { BufferPool(2, 50).freeBuffer(first); }).fault() == Fault::Invalid);
  CHECK(errorOf([&] { BufferPool(area, 3, 50); }).fault() == Fault::Invalid);
  CHECK(BufferPool(area, 10, 10).available() == 10);
}

TEST_CASE_FIXTURE(Step, "QSAM works in the program's pool, and CLOSE gives the buffers back") {
  Bytes area(6 * 800);
  const auto pool = std::make_shared<BufferPool>(area, 6, 800);
  QsamWriter out(task, {.ddname = "OUT", .attributes = {.bufno = 2}, .pool = pool});
  QsamReader in(task, {.ddname = "IN", .pool = pool});
  while (const auto record = in.get()) {
    const MutableBytes place = out.putLocate(80);
    REQUIRE((inside(*record, area) && inside(place, area)));
    putBytes(place, 0, *record);
  }
  CHECK(pool->available() == 0);
  task.end();
  CHECK(pool->available() == 6);
  CHECK(readRecords(disk, "NEW") == cards("M", 1003));
}

TEST_CASE_FIXTURE(Step, "a DCB without a pool gets one by BUFNO and the block size") {
  Bsam in(task, {"IN", {.bufno = 3}}, OpenMode::Input);
  CHECK((in.pool().size() == 3 && in.pool().bufferLength() == 800));
  Decb decb;
  in.read(decb, in.pool().getBuffer().value());
  REQUIRE(in.check(decb));
  const BlockAddress first = in.note();
  in.pool().freeBuffer(decb.data());
  CHECK(textOf(in.readBlock().value().data().first(80)) == "M 0011");
  in.point(first);
  CHECK(textOf(in.readBlock().value().data().first(80)) == "M 0001");
  CHECK(errorOf([&] { readAll(task, {.ddname = "IN", .pool = std::make_shared<BufferPool>(4, 799)}); }).code() ==
        "013");
}

TEST_CASE_FIXTURE(Step, "simple buffering reads ahead of GET") {
  QsamReader in(task, {"IN", {.bufno = 2}});
  const auto issued = [&] { return system.ios().statistics().front().excps; };
  const std::uint64_t before = issued();
  for (int i = 0; i < 21; ++i) in.get();
  CHECK(issued() - before == 3);
}

TEST_CASE_FIXTURE(Step, "move mode, PUTX, RELSE and TRUNC") {
  QsamReader in(task, {"IN"});
  QsamWriter out(task, {"OUT"});
  CHECK(errorOf([&] { out.putx(in); }).fault() == Fault::Invalid);
  Bytes work(80);
  CHECK(in.get(work).value().data() == work.data());
  out.put(work);
  in.release();
  out.truncate();
  CHECK(errorOf([&] { in.get(MutableBytes(work).first(79)); }).fault() == Fault::TooLarge);
  out.putx(in);
  out.close();
  CHECK(readRecords(disk, "NEW") == std::vector{card("M 0001"), card("M 0011")});
  CHECK(blockLengths() == std::vector<std::size_t>{80, 80});
}

TEST_CASE_FIXTURE(Step, "locate mode builds the same variable blocks as move mode") {
  const auto write = [&](bool locate) {
    QsamWriter out(task, {"OUT", DcbAttributes::of({kRecfmVB, 54, 120})});
    for (std::uint8_t length = 0; length <= 50; ++length) {
      if (locate) putBytes(out.putLocate(length), 0, Bytes(length, length));
      if (!locate) out.put(Bytes(length, length));
    }
    out.close();
    return std::pair(readRecords(disk, "NEW"), blockLengths());
  };
  task.jfcb("OUT").dcb = {};
  const auto moved = write(false);
  CHECK(moved.first.back() == Bytes(50, 50));
  CHECK(write(true) == moved);
}

TEST_CASE_FIXTURE(Step, "PUTX in update mode writes only the blocks that it changed") {
  std::vector<Bytes> expected = cards("M", 1003);
  QsamUpdater master(task, {"IN"});
  const std::size_t writesBefore = traced("WRITE").size();
  for (std::size_t i = 0; const auto record = master.get(); ++i) {
    if (i != 3 && i != 4 && i != 1002) continue;
    putBytes(*record, 0, expected[i] = card("CHANGED"));
    master.putx();
    if (i == 1002) break;
  }
  master.close();
  CHECK(traced("WRITE").size() - writesBefore == 2);
  CHECK(readRecords(disk, "MASTER") == expected);
}

TEST_CASE_FIXTURE(Step, "exchange buffering moves no record, and chains data") {
  ExchangeReader in(task, {"IN"});
  ExchangeWriter out(task, {"OUT", {.blksize = 240}});
  const std::uint8_t* place = in.get().value().data();
  out.putx(in);
  CHECK(errorOf([&] { out.putx(in); }).fault() == Fault::Invalid);
  Segment work;
  std::set<const std::uint8_t*> places;
  for (int put = 1; in.get(work); ++put) {
    places.insert(work.data());
    out.put(work);
    // The writer has three segments, so the first record's comes back now, still holding it.
    if (put == 3) CHECK((work.data() == place && work == card("M 0001")));
  }
  out.close();
  CHECK(places.size() <= 10 + 3 + 1);
  const TraceEntry write = traced("PUT").end()[-2];
  CHECK(write.ccws == 2 + 1 + 3);
  CHECK((write.firstCcws[3].count == 80 && write.firstCcws[3].flags == Ccw::kChainData));
  CHECK(traced("GET").back().ccws == 2 + 1 + 10);
  CHECK(readRecords(disk, "NEW") == cards("M", 1003));
  CHECK(blockLengths().back() == 80);
  CHECK(errorOf([&] { ExchangeReader(task, {"IN", {.recfm = kRecfmU}}); }).code() == "013");
}

TEST_CASE_FIXTURE(Step, "exchange buffering goes to tape and back, even if the block size is understated") {
  createTapeImage(realHost(), scratch.path("reel"), TapeVolumeLabel{"REEL"});
  attachTape(system, {scratch.path("reel")});
  allocateJcl(task, "//TAPE DD DSN=COPY,DISP=(,KEEP),VOL=SER=REEL,DCB=*.IN");
  ExchangeReader in(task, {"IN"});
  ExchangeWriter out(task, {"TAPE"});
  while (in.get()) out.putx(in);
  out.close();
  ExchangeReader back(task, {"TAPE", {.blksize = 160}});
  std::vector<Bytes> records;
  for (Segment work; back.get(work);) records.push_back(work);
  CHECK(records == cards("M", 1003));
}

TEST_CASE("exchange buffering reads what OS/VS1 wrote") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  DiskVolume& real = system.attachDisk({scratch.copyOf("disk/dat314.2314.cckd")});
  for (const std::string name : {"PS.F", "PS.FB", "PS.FBS"}) {
    Task task(system);
    task.allocate({.ddname = "IN", .dsname = name, .volumes = {real.name()}});
    ExchangeReader in(task, {"IN"});
    std::vector<Bytes> records;
    for (Segment work; in.get(work);) records.push_back(work);
    CHECK((!records.empty() && records == readRecords(real, name)));
  }
}

TEST_CASE_FIXTURE(Step, "the DCB, end-of-data and error exits") {
  int ends = 0;
  int errors = 0;
  QsamReader in(task, {.ddname = "IN",
                       .attributes = {.bufno = 1},
                       .openExit = [](DcbAttributes& merged) { merged.lrecl = merged.lrecl.value() / 2; },
                       .endOfDataExit = [&] { ++ends; },
                       .errorExit =
                           [&](const Error& error) {
                             return ++errors == 1 && error.code() == "001" ? ErrorOption::Skip : ErrorOption::Abend;
                           }});
  system.ios().injectErrors(system.ios().channelOf(disk.ucb()), 1, {Sense::kEquipmentCheck});
  CHECK(toBytes(in.get().value()) == ebcdicField("M 0011", 40));
  while (ends == 0) in.get();
  CHECK(errors == 1);

  // No block of 800 holds whole records of 300, nor does the last, of 240.
  CHECK(errorOf([&] { readAll(task, {"IN", {.lrecl = 300}}); }).code() == "001");
  CHECK(readAll(task, {"IN", {.lrecl = 300, .eropt = ErrorOption::Accept}}).size() == 200);
  CHECK(readAll(task, {"IN", {.lrecl = 240, .eropt = ErrorOption::Skip}}).size() == 1);

  QsamWriter out(task, {.ddname = "OUT", .attributes = {.bufno = 1}, .errorExit = [&](const Error&) {
                          return ++errors, ErrorOption::Skip;
                        }});
  out.put(card("LOST"));
  system.ios().injectErrors(system.ios().channelOf(disk.ucb()), 1, {Sense::kEquipmentCheck});
  CHECK(errorOf([&] { out.truncate(); }).fault() == Fault::Io);
  CHECK(errors == 2);
}

TEST_CASE_FIXTURE(Step, "what a program's own CCWs write, QSAM reads and extends") {
  const Bytes block = card("BY HAND");
  Iob iob;
  Excp out(task, {"OUT"}, OpenMode::Output);
  iob.seek = out.deb().trackAt(0);
  ckd::addSearch(iob.program, {iob.seek, 0});
  ckd::addFormattingWrite(iob.program, {iob.seek, 1}, {}, block);
  endProgram(iob.program);
  out.execute(iob);
  CHECK(errorOf([&] { out.execute(iob); }).fault() == Fault::Invalid);
  out.setLastBlock({0, 1});
  out.close();
  writeRecords(system, {.dsname = "NEW", .status = Status::Mod, .volumes = {"WORK01"}}, {card("MORE")});
  CHECK(readRecords(disk, "NEW") == std::vector{block, card("MORE")});
}

}  // namespace os360::test
