#include "catalog/catalog.h"
#include "fixture.h"

namespace os360::test {
namespace {

struct Job : Installation {
  Catalog catalog = (Catalog::create(disk), Catalog(system, disk));

  /// Runs a step that copies IN to OUT, and returns the records.
  std::vector<Bytes> copy(const std::string& jcl) {
    Task task(system, {.locator = &catalog});
    allocateJcl(task, jcl);
    const Format format = QsamReader(task, {"IN"}).format();
    std::vector<Bytes> records = readAll(task, {"IN"});
    QsamWriter out(task,
                   {.ddname = "OUT", .openExit = [&](DcbAttributes& own) { own.merge(DcbAttributes::of(format)); }});
    for (const Bytes& record : records) out.put(record);
    task.end();
    return records;
  }
  void print(const std::string& recfm, const std::vector<std::string>& lines) {
    Task task(system);
    allocateJcl(task, "//OUT DD SYSOUT=A,DCB=(LRECL=200,BLKSIZE=500,RECFM=" + recfm + ")");
    QsamWriter out(task, {"OUT"});
    for (const std::string& line : lines) out.put(ebcdic(line));
    out.close();
  }
};

}  // namespace

TEST_CASE("DD statements are read with continuations, comments and sequence numbers") {
  const auto statements = parseJcl(
      "//PAYROLL JOB (1,2),'A, B'\n"
      "//STEP    EXEC PGM=COPY\n"
      "//* a comment\n"
      "//IN      DD DSN=PAY.WEEKLY(-1),DISP=SHR,DCB=(PAY.MODEL,BUFNO=3) it's last week's\n"
      "//        DD dsname=lib(member),disp=(old,delete,keep),vol=ref=*.in\n"
      "//OUT     DD DSN=PAY.NEW,DISP=(,CATLG),UNIT=(3330,2),                  X00000600\n"
      "//            VOL=(,RETAIN,,2,SER=(A,'B-2')),SPACE=(800,(10,5,2),RLSE), 00000700\n"
      "//   LABEL=(3,SUL,NOPWREAD,EXPDT=99365),DCB=RECFM=VBA\r\n"
      "//NONE    DD DUMMY\n"
      "//CARDS   DD DATA\n"
      "//NOT JCL\n"
      "/*\n"
      "//\n");
  REQUIRE(statements.size() == 5);
  const Dd& in = statements[0].dd;
  CHECK((in.dsname == "PAY.WEEKLY" && in.generation == -1 && in.status == Status::Shared &&
         in.normalEnd == Disposition::Keep));
  CHECK((in.dcbFrom == "PAY.MODEL" && in.dcb.bufno == 3U));
  const Dd& more = statements[1].dd;
  CHECK((more.concatenated && more.member == "MEMBER" && more.volumesFrom == "*.IN"));
  CHECK((more.normalEnd == Disposition::Delete && more.abnormalEnd == Disposition::Keep));
  const Dd& out = statements[2].dd;
  CHECK((out.status == Status::New && out.normalEnd == Disposition::Catalog && out.unit == "3330"));
  CHECK(out.volumes == std::vector<std::string>{"A", "B-2"});
  const Space space = out.space.value();
  CHECK((space.unit == SpaceUnit::Blocks && space.blockLength == 800 && space.primary == 10 && space.secondary == 5 &&
         space.directoryBlocks == 2 && space.release));
  CHECK((out.sequence == 3 && out.labels == LabelType::StandardAndUser && out.protection == Protection::Write &&
         out.expires.meansNever()));
  CHECK(out.dcb.recfm.value().text() == "VBA");
  CHECK(statements[3].dd.dummy);
  CHECK(statements[4].data == std::vector<std::string>{"//NOT JCL"});
}

TEST_CASE("bad JCL is refused with its line") {
  for (const std::string bad : {"IN DD DUMMY",
                                "//IN DD DSN=A,",
                                "//IN DD DSN=A,\n//OUT DD DUMMY",
                                "//IN DD DISP=(OLD",
                                "//IN DD DISP=OLD)",
                                "//IN DD DISP=ODD",
                                "//IN DD DISP=(OLD,KEEP,KEEP,KEEP)",
                                "//IN DD DSN=A,DSNAME=B",
                                "//IN DD DSN=",
                                "//IN DD DSN=A(TOOLONGNAME)",
                                "//IN DD DSN=A,DUMMY",
                                "//IN DD SPACE=(TRK)",
                                "//IN DD SPACE=(MB,1)",
                                "//IN DD DCB=(LRECL=99999)",
                                "//IN DD DCB=(COLOUR=RED)",
                                "//IN DD LABEL=(1,BLP)",
                                "//IN DD VOL=(,,2)",
                                "//IN DD SPLIT=1",
                                "//IN DD",
                                "//1N DD DUMMY",
                                "// DD DUMMY",
                                "//IN PROC",
                                "//S EXEC PGM=B"}) {
    CAPTURE(bad);
    CHECK(says(errorOf([&] { parseJcl("//S EXEC PGM=A\n" + bad); }), "JCL line 2: "));
  }
}

TEST_CASE_FIXTURE(Job, "a step finds generations in the catalog, and carries out dispositions") {
  catalog.buildGenerationIndex("PAY.WEEKLY", {3});
  copy("//IN DD DUMMY,DCB=(RECFM=FB,LRECL=80,BLKSIZE=160)\n//OUT DD DSN=PAY.MODEL,DISP=(,CATLG)");
  for (const std::string week : {"ONE", "TWO"})
    copy("//IN DD *\n" + week + "\n//OUT DD DSN=PAY.WEEKLY(+1),DISP=(,CATLG),DCB=PAY.MODEL,VOL=REF=PAY.MODEL");
  CHECK(disk.vtoc().obtain("PAY.WEEKLY.G0002V00").format.blksize == 160);
  CHECK(copy("//IN DD DSN=PAY.WEEKLY(-1),DISP=(OLD,DELETE)\n//OUT DD DUMMY") == std::vector(1, card("ONE")));
  CHECK((!catalog.locate("PAY.WEEKLY.G0001V00") && !disk.vtoc().find("PAY.WEEKLY.G0001V00")));

  // Temporary data sets leave nothing, and neither does a step that cannot start, or that fails.
  const auto free = disk.vtoc().freeSpace();
  copy("//IN DD *\nX\n//OUT DD DSN=&&TEMP,DISP=(,PASS),UNIT=2314");
  CHECK(says(
      errorOf([&] {
        copy("//IN DD DSN=PAY.MODEL,DISP=(OLD,DELETE)\n//OUT DD DSN=MADE,DISP=(,KEEP)\n//BAD DD DSN=NONE,DISP=OLD");
      }),
      "DD BAD: NONE is not catalogued"));
  CHECK(errorOf([&] { copy("//OUT DD DSN=MADE,DISP=(,CATLG,DELETE)"); }).code() == "130");
  CHECK(disk.vtoc().freeSpace() == free);
  CHECK(errorOf([&] { copy("//OUT DD UNIT=3390"); }).fault() == Fault::NotMounted);
  CHECK(errorOf([&] { copy("//OUT DD UNIT=TAPE"); }).fault() == Fault::NotMounted);
  CHECK(errorOf([&] { copy("//OUT DD UNIT=SYSAD"); }).fault() == Fault::Invalid);
}

TEST_CASE_FIXTURE(Job, "concatenated data sets read as one, whatever their devices and block sizes") {
  makeCards("SMALL", cards("S", 25), 80);
  makeCards("LARGE", cards("L", 95), 3200);
  attachCardReader(system, "RDR", fileWith("deck", "CARD\n"));
  Task task(system);
  allocateJcl(task,
              "//IN DD DSN=SMALL,DISP=SHR,VOL=SER=WORK01\n// DD DUMMY\n// DD *\nSTREAM\n// DD UNIT=2540\n// DD "
              "DSN=LARGE,DISP=SHR,VOL=SER=WORK01");
  std::vector<Bytes> expected = cards("S", 25);
  expected.insert(expected.end(), {card("STREAM"), card("CARD")});
  for (const Bytes& each : cards("L", 95)) expected.push_back(each);
  CHECK(readAll(task, {"IN"}) == expected);

  QsamReader in(task, {"IN"});
  in.get();
  const RecordAddress second = in.note();
  while (in.get()) continue;
  in.point(second);
  CHECK(textOf(in.get().value()) == "S 0002");
  CHECK(errorOf([&] { QsamWriter(task, {"IN"}); }).code() == "013");
  copy("//IN DD DUMMY,RECFM=VB,LRECL=84,BLKSIZE=88\n//OUT DD DSN=UNLIKE,DISP=(,CATLG)");
  CHECK(says(errorOf([&] { copy("//IN DD *\n// DD DSN=UNLIKE,DISP=SHR"); }), "UNLIKE is VB 84"));
}

TEST_CASE_FIXTURE(Job, "BLDL and FIND search concatenated libraries in order") {
  copy("//IN DD *\nFIRST A\n//OUT DD DSN=LIB1(A),DISP=(,CATLG)");
  copy("//IN DD *\nSECOND A\n//OUT DD DSN=LIB2(A),DISP=(,CATLG)");
  copy("//IN DD *\nSECOND B\n//OUT DD DSN=LIB2(B),DISP=OLD");
  Task task(system, {.locator = &catalog});
  allocateJcl(task, "//LIB DD DSN=LIB1,DISP=SHR\n// DD DSN=LIB2,DISP=SHR");
  Bpam library(task, {"LIB"}, OpenMode::Input);
  const auto entries = library.buildList(std::array{Name8::of("B"), Name8::of("C")});
  CHECK(!entries[1]);
  library.find(entries[0].value());
  CHECK(textOf(library.readBlock().value().data()) == "SECOND B");
  REQUIRE(library.find(Name8::of("A")));
  CHECK(textOf(library.readBlock().value().data()) == "FIRST A");
  CHECK(!library.readBlock());
}

TEST_CASE_FIXTURE(Job, "DUMMY takes WRITE without any I/O") {
  Task task(system);
  allocateJcl(task, "//OUT DD DSN=NULLFILE");
  const std::uint64_t before = system.ios().statistics().front().excps;
  Bsam out(task, {"OUT"}, OpenMode::Output);
  const Bytes block = card("X");
  Decb decb;
  out.write(decb, block);
  CHECK(out.check(decb));
  task.end();
  CHECK(system.ios().statistics().front().excps == before);
}

TEST_CASE_FIXTURE(Job, "the reader sorts cards into stackers, and stops at one that is too long") {
  attachCardReader(system, "RDR", fileWith("deck", "KEEP ¢\r\nREJECT\n\n" + std::string(81, 'X')),
                   {{scratch.path("r1"), scratch.path("r2")}});
  Task task(system);
  allocateJcl(task, "//IN DD UNIT=RDR,DCB=BUFNO=1");
  CHECK(errorOf([&] { copy("//IN DD UNIT=READER"); }).fault() == Fault::Busy);
  CHECK(errorOf([&] { QsamWriter(task, {"IN"}); }).code() == "013");
  QsamReader in(task, {"IN"});
  CHECK(in.get().value()[5] == 0x4A);
  in.get();
  in.control(Control::SelectStacker, 2);
  CHECK(toBytes(in.get().value()) == card(""));
  CHECK(says(errorOf([&] { in.get(); }), "card 4 of"));
  CHECK(contentOf("r1") == "KEEP ¢\n\n");
  CHECK(contentOf("r2") == "REJECT\n");
}

TEST_CASE_FIXTURE(Job,
                  "the punch selects stackers by CNTRL and by control character, and a binary deck keeps every byte") {
  attachCardPunch(system, "PUN", {{scratch.path("p1"), scratch.path("p2")}});
  attachCardPunch(system, "BINARY", {{scratch.path("deck")}, std::nullopt});
  CHECK(errorOf([&] { attachCardPunch(system, "AGAIN", {{scratch.path("p1")}}); }).fault() == Fault::Exists);
  Task task(system);
  allocateJcl(task, "//OUT DD SYSOUT=B\n//BIN DD UNIT=BINARY\n//IN DD DUMMY");
  QsamWriter plain(task, {"OUT"});
  plain.put(ebcdic("ONE"));
  plain.control(Control::SelectStacker, 2);
  plain.put(ebcdic("TWO"));
  plain.close();
  QsamWriter marked(task, {"OUT", {.recfm = Recfm::parse("UA")}});
  marked.put(ebcdic("WFOUR"));
  marked.put(ebcdic("VTHREE"));
  marked.close();
  CHECK(contentOf("p1") == "ONE\nTHREE\n");
  CHECK(contentOf("p2") == "TWO\nFOUR\n");
  const auto punch = [&](const std::string& ddname) {
    QsamWriter out(task, {ddname});
    out.put(Bytes(80, 0x25));
    out.close();
  };
  CHECK(errorOf([&] { punch("OUT"); }).fault() == Fault::Unencodable);
  punch("BIN");
  attachCardReader(system, "RDR", scratch.path("deck"), {.code = std::nullopt});
  task.allocate({.ddname = "BACK", .unit = "READER"});
  CHECK(readAll(task, {"BACK"}) == std::vector(1, Bytes(80, 0x25)));
}

TEST_CASE_FIXTURE(Job, "the printer obeys ANSI and machine control characters") {
  attachPrinter(system, "PRT", scratch.path("list"), {{10, {{1, 1}, {2, 7}}}});
  print("VBA", {"1TITLE", "+_____", "0DOUBLE", "2SEVEN", "1NEXT\x1B!"});
  CHECK(contentOf("list") == "TITLE\r_____\n\nDOUBLE\n\n\n\nSEVEN\n\fNEXT !\n");
  // X'11' prints and spaces two lines, X'8B' only skips to channel 1, and X'09' prints and spaces one.
  print("VBM",
        {"\x11TWO", CodePage::cp037().decode(Bytes{0x8B}) + "UNSEEN", CodePage::cp037().decode(Bytes{0x09}) + "TOP"});
  CHECK(contentOf("list").ends_with("!\nTWO\n\n\fTOP\n"));
  CHECK(errorOf([&] { print("VBA", {"XBAD"}); }).code() == "002");
  CHECK(errorOf([&] { print("VB", {std::string(133, 'X')}); }).code() == "002");
  CHECK(says(errorOf([&] { print("VBA", {"3NO HOLE"}); }), "no hole in channel 3"));
}

TEST_CASE_FIXTURE(Job, "PRTOV finds channels 9 and 12, and CNTRL spaces and skips") {
  attachPrinter(system, "PRT", scratch.path("list"), {{8, {{1, 1}, {9, 3}, {12, 5}}}});
  Task task(system);
  allocateJcl(task, "//OUT DD UNIT=1403,DCB=PRTSP=2");
  QsamWriter out(task, {"OUT"});
  CHECK(!out.printOverflow(9));
  out.put(ebcdic("A"));
  int exits = 0;
  CHECK(out.printOverflow(9, [&] { ++exits; }));
  CHECK((exits == 1 && !out.printOverflow()));
  out.put(ebcdic("B"));
  CHECK(out.printOverflow());
  out.close();
  Bsam basic(task, {"OUT"}, OpenMode::Output);
  CHECK(!basic.printOverflow());
  basic.control(Control::Space, 3);
  basic.writeBlock(ebcdic("C"));
  CHECK(basic.printOverflow());
  CHECK(errorOf([&] { basic.control(Control::BackBlock); }).fault() == Fault::Unsupported);
  CHECK(contentOf("list") == "A\n\nB\n\n\f\n\n\nC\n\n\f");
}

}  // namespace os360::test
