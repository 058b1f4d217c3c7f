#include <thread>

#include "dm/access/bsam.h"
#include "dm/access/qsam_reader.h"
#include "dm/access/qsam_writer.h"
#include "dm/tape/tape_volume.h"
#include "dm/transfer/transfer.h"
#include "support/support.h"
#include "volumes/tape/aws_container.h"

namespace os360::test {
namespace {

const Format kCards{kRecfmFB, 80, 800};

TapeVolume& newTape(System& system, const std::string& path, const std::string& serial, std::uint64_t capacity = 0) {
  createTapeImage(realHost(), path, TapeVolumeLabel{serial, "ORACLE"},
                  isNamedHet(path) ? Compression::Zlib : Compression::None);
  return attachTape(system, {path}, capacity);
}

Bytes contentOf(const std::string& path) {
  const auto file = realHost().open(path, FileAccess::Read);
  return file->readExactly(0, file->size());
}

TapeVolume& attachBytes(System& system, const std::string& path, ByteView image) {
  realHost().open(path, FileAccess::Create)->write(0, image);
  return attachTape(system, {path});
}

Dd output(const std::string& dsname, std::vector<std::string> volumes, std::uint32_t sequence,
          const Format& format = kCards) {
  return {.ddname = "OUT",
          .dsname = dsname,
          .status = Status::New,
          .volumes = std::move(volumes),
          .dcb = DcbAttributes::of(format),
          .sequence = sequence};
}

Dd input(TapeVolume& tape, std::size_t position, const std::string& ddname = "IN") {
  Dd dd = ddFor(tape, tape.at(position).value());
  dd.ddname = ddname;
  return dd;
}

std::vector<Bytes> readAt(TapeVolume& tape, std::size_t position, const Format& format = {}) {
  Task task(tape.system());
  task.allocate(input(tape, position));
  QsamReader reader(task, {"IN", DcbAttributes::of(format)});
  std::vector<Bytes> records;
  while (const auto record = reader.get()) records.push_back(toBytes(*record));
  return records;
}

std::string namesOn(TapeVolume& tape) {
  std::string names;
  for (const TapeDataSet& each : tape.dataSets()) names += each.name() + " ";
  return names;
}

/// The frames of one labelled data set of three cards.
std::vector<Bytes> labelled(const std::string& name, std::uint32_t count = 3) {
  TapeLabel label{.identifier = name, .firstSerial = "ODD001", .format = {kRecfmFB, 80, 80}};
  std::vector<Bytes> frames = label.encode("HDR");
  frames.insert(frames.end(), {{}, card("A 0001"), card("A 0002"), card("A 0003"), {}});
  label.blockCount = count;
  for (const Bytes& each : label.encode("EOF")) frames.push_back(each);
  frames.emplace_back();
  return frames;
}

std::vector<Bytes> operator+(std::vector<Bytes> a, const std::vector<Bytes>& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

/// Blanks the creation dates and the names of system and job in the labels of an AWS image.
Bytes withoutSignatures(Bytes image) {
  for (std::size_t at = 0; at < image.size(); at += 6 + getNumber(image, at, 2, ByteOrder::Little)) {
    const ByteView block = slice(image, at + 6, getNumber(image, at, 2, ByteOrder::Little));
    if (!isTapeLabel(block, "HDR") && !isTapeLabel(block, "EO")) continue;
    const bool first = block[3] == 0xF1;
    putBytes(image, at + 6 + (first ? 41 : 17), Bytes(first ? 6 : 17));
    if (first) putBytes(image, at + 6 + 60, Bytes(13));
  }
  return image;
}

}  // namespace

TEST_CASE("copying tape01 record by record gives the tape that OS/VS1 wrote") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  {
    System system;
    TapeVolume& copy = newTape(system, scratch.path("copy.aws"), "TAPE01");
    TapeVolume& original = attachTape(system, {scratch.copyOf("tape/tape01.aws")});
    CHECK(namesOn(original) ==
          "0001.TAPE.FB 0002.TAPE.VB 0003.TAPE.VBS 0004.TAPE.U 0005.TAPE.EMPTY 0006.N.THE.LABEL.HOLDS ");
    for (const TapeDataSet& each : original.dataSets()) {
      Dd dd = output(each.label->identifier, {copy.name()}, each.number, each.label->format);
      dd.expires = each.label->expires;
      writeRecords(system, dd, readAt(original, each.number - 1));
    }
  }
  CHECK(withoutSignatures(contentOf(scratch.path("copy.aws"))) ==
        withoutSignatures(contentOf(corpusPath("tape/tape01.aws"))));
}

TEST_CASE("a data set on two volumes reads whole, and is written as OS/VS1 wrote it") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  std::vector<Bytes> records;
  {
    System system;
    TapeVolume& second = attachTape(system, {scratch.copyOf("tape/tape03.aws")});
    CHECK(errorOf([&] { readAt(second, 0); }).fault() == Fault::NotMounted);
    TapeVolume& first = attachTape(system, {scratch.copyOf("tape/tape02.aws")});
    records = readAt(first, 0);
    CHECK(records.size() == 100);
    CHECK(readAt(second, 0) == records);
  }
  {
    System system;
    newTape(system, scratch.path("2.aws"), "TAPE02");
    newTape(system, scratch.path("3.aws"), "TAPE03");
    Task task(system);
    task.allocate(output("TAPE.TWOVOL", {"TAPE02", "TAPE03"}, 1));
    QsamWriter writer(task, {"OUT"});
    for (std::size_t i = 0; i < records.size(); ++i) {
      if (i == 55) writer.forceEndOfVolume();
      writer.put(records[i]);
    }
  }
  CHECK(withoutSignatures(contentOf(scratch.path("2.aws"))) ==
        withoutSignatures(contentOf(corpusPath("tape/tape02.aws"))));
  CHECK(withoutSignatures(contentOf(scratch.path("3.aws"))) ==
        withoutSignatures(contentOf(corpusPath("tape/tape03.aws"))));
}

TEST_CASE("spanned records cross volumes, and FEOV changes them") {
  const Scratch scratch;
  System system;
  TapeVolume& first = newTape(system, scratch.path("a.aws"), "A", 3000);
  newTape(system, scratch.path("b.het"), "B");
  TapeVolume& third = newTape(system, scratch.path("c.aws"), "C");
  const std::vector<Bytes> records{Bytes(2000, 1), Bytes(2500, 2), Bytes(7, 3)};
  const Format spanned{kRecfmVBS, 3004, 800};
  CHECK(errorOf([&] {
          Transaction transaction(system.media());
          writeRecords(system, output("LONG", {"A"}, 1, spanned), records);
        }).code() == "837");
  CHECK(namesOn(first).empty());
  Task task(system);
  task.allocate(output("LONG", {"A", "B", "C"}, 1, spanned));
  QsamWriter writer(task, {"OUT"});
  writer.put(records[0]);
  writer.put(records[1]);
  writer.forceEndOfVolume();
  writer.put(records[2]);
  writer.close();
  CHECK(readAt(third, 0) == records);
  task.allocate(input(first, 0));
  QsamReader reader(task, {"IN"});
  reader.forceEndOfVolume();
  CHECK(toBytes(reader.get().value()) == records[2]);
}

TEST_CASE("hetget reads what we append, replace, extend and remove") {
  for (const std::string name : {"t.aws", "t.het"}) {
    const Scratch scratch;
    System system;
    TapeVolume& tape = newTape(system, scratch.path(name), "T");
    system.media().checkpoint();
    const Bytes fresh = contentOf(scratch.path(name));
    writeRecords(system, output("ONE", {"T"}, 1), cards("ONE", 9000));
    writeRecords(system, output("TWO", {"T"}, 2), cards("OLD", 5000));
    system.media().checkpoint();
    writeRecords(system, output("TWO", {"T"}, 2), cards("TWO", 15));
    writeRecords(system, {.dsname = "TWO", .status = Status::Mod, .volumes = {"T"}, .sequence = 2}, cards("MORE", 1));
    CHECK(errorOf([&] { writeRecords(system, output("GAP", {"T"}, 4), {}); }).code() == "A13");
    CHECK(readAt(tape, 0) == cards("ONE", 9000));
    system.media().checkpoint();
    // They open a tape for writing, which would make ours read-only.
    const std::string map =
        shell("cd " + scratch.path("") + " && cp " + name + " peer && hetget peer out 2 && hetmap -d peer");
    Bytes expected;
    for (const Bytes& record : cards("TWO", 15) + cards("MORE", 1)) append(expected, record);
    CHECK(contentOf(scratch.path("out")) == expected);
    CHECK(map.find("dsn=TWO") != std::string::npos);
    tape.scratchFrom(tape.at(1).value(), {});
    CHECK(namesOn(tape) == "0001.ONE ");
    tape.scratchFrom(tape.at(0).value(), {});
    system.media().checkpoint();
    CHECK(contentOf(scratch.path(name)) == fresh);
  }
}

TEST_CASE("OPEN checks name, expiry and password, and takes the label exits") {
  const Scratch scratch;
  System system;
  TapeVolume& tape = newTape(system, scratch.path("t.aws"), "T");
  Task task(system);
  Dd dd = output("A.VERY.LONG.DATA.SET.NAME", {"T"}, 1);
  dd.expires = Date::parse("2099-01-01");
  task.allocate(dd);
  QsamWriter(
      task, {.ddname = "OUT", .makeUserLabels = [](LabelGroup) { return std::vector<Bytes>{ebcdicField("MINE", 76)}; }})
      .put(card("X"));
  std::vector<Bytes> labels;
  task.allocate({.ddname = "IN", .dsname = dd.dsname, .volumes = {"T"}});
  QsamReader reader(
      task, {.ddname = "IN", .readUserLabel = [&](LabelGroup, ByteView label) { labels.push_back(toBytes(label)); }});
  CHECK(reader.get());
  CHECK(!reader.get());
  CHECK(labels == std::vector<Bytes>{card("UHL1MINE"), card("UTL1MINE")});
  CHECK(errorOf([&] { readRecords(tape, "OTHER"); }).code() == "813");
  CHECK(errorOf([&] { writeRecords(system, output("NEW", {"T"}, 1), {}); }).code() == "713");
  dd = output("SECRET", {"T"}, 2);
  dd.protection = Protection::ReadWrite;
  writeRecords(system, dd, cards("S", 1));
  CHECK(errorOf([&] { readAt(tape, 1); }).code() == "913");
  CHECK(errorOf([&] { tape.scratchFrom(tape.at(1).value(), {}); }).code() == "913");
}

TEST_CASE("NOTE, POINT and CNTRL work, with several DCBs on one tape") {
  const Scratch scratch;
  System system;
  TapeVolume& tape = newTape(system, scratch.path("t.het"), "T");
  writeRecords(system, output("ONE", {"T"}, 1), cards("ONE", 60000));
  writeRecords(system, output("TWO", {"T"}, 2), cards("TWO", 60000));
  std::vector<Bytes> other;
  std::thread rival([&] { other = readAt(tape, 1); });
  CHECK(readAt(tape, 0) == cards("ONE", 60000));
  rival.join();
  CHECK(other == cards("TWO", 60000));

  Task task(system);
  task.allocate(input(tape, 1));
  Bsam blocks(task, {"IN"}, OpenMode::Input);
  const auto nextCard = [&] { return toBytes(blocks.readBlock().value().data().first(80)); };
  blocks.control(Control::ForwardBlock, 3);
  CHECK(nextCard() == card("TWO 0031"));
  const BlockAddress noted = blocks.note();
  blocks.control(Control::BackBlock, 2);
  CHECK(nextCard() == card("TWO 0021"));
  blocks.control(Control::ForwardFile, 1);
  CHECK(!blocks.readBlock());
  blocks.point(noted);
  writeRecords(system, output("THREE", {"T"}, 3), cards("THREE", 1));
  CHECK(nextCard() == card("TWO 0031"));
  writeRecords(system, output("TWO", {"T"}, 2), cards("NEW", 100));
  CHECK(errorOf([&] { nextCard(); }).fault() == Fault::Stale);
}

TEST_CASE("the tape is indexed once, and no further than needed") {
  const Scratch scratch;
  System system;
  std::vector<Bytes> frames{TapeVolumeLabel{"ODD001"}.encode()};
  for (int i = 0; i < 140; ++i) frames = frames + labelled("SAME");
  TapeVolume& tape = attachBytes(system, scratch.path("t.aws"), AwsContainer::encode(frames, Compression::None));
  const auto excpsToRead = [&](std::size_t position) {
    const auto before = system.ios().statistics().front().excps;
    CHECK(readAt(tape, position) == cards("A", 3));
    return system.ios().statistics().front().excps - before;
  };
  CHECK(excpsToRead(0) < 10);
  excpsToRead(138);
  CHECK(excpsToRead(131) == 1);
}

TEST_CASE("the drive reads backward, spaces both ways and senses") {
  const Scratch scratch;
  System system;
  TapeVolume& tape =
      attachBytes(system, scratch.path("t.aws"),
                  AwsContainer::encode(std::vector<Bytes>{{1, 2}, {3, 4, 5}, {}, {6}, {}}, Compression::None));
  const Deb deb(tape.ucb(), {}, Deb::Rights::Input);
  Iob iob;
  Bytes area;
  const auto run = [&](Command command) {
    area.assign(4, 0);
    iob.reset(deb, "EXCP");
    iob.program = {Ccw::input(command, area, Ccw::kSuppressLength)};
    system.ios().run(iob);
    return iob.end.csw.unit.bits;
  };
  CHECK(run(tape::kRewind) == 0x0C);
  CHECK(run(tape::kBackspaceBlock) == 0x0E);
  CHECK(run(Command::Sense) == 0x0C);
  CHECK(area == Bytes{0, 8, 0, 0});
  CHECK(run(tape::kForwardSpaceFile) == 0x0C);
  CHECK(run(tape::kReadBackward) == 0x0D);
  CHECK(run(tape::kReadBackward) == 0x0C);
  CHECK(area == Bytes{0, 3, 4, 5});
  CHECK(run(tape::kForwardSpaceBlock) == 0x0C);
  CHECK(run(tape::kForwardSpaceBlock) == 0x0D);
  CHECK(run(tape::kRead) == 0x0C);
  CHECK(area == Bytes{6, 0, 0, 0});
  CHECK(run(tape::kBackspaceFile) == 0x0C);
  CHECK(run(tape::kRead) == 0x0D);
  CHECK(run(tape::kWriteMark) == 0x0E);
  CHECK(run(tape::kForwardSpaceFile) == 0x0C);
  CHECK(run(tape::kRead) == 0x0E);
  CHECK(iob.end.sense.has(Sense::kEquipmentCheck));
}

TEST_CASE("odd tapes are read, and damage stays with its data set") {
  const Scratch scratch;
  System system;
  const auto attach = [&](const std::string& name, const std::vector<Bytes>& frames) -> TapeVolume& {
    return attachBytes(system, scratch.path(name), AwsContainer::encode(frames, Compression::Zlib));
  };
  SUBCASE("no VOL1, no HDR2, a wrong count, and a file without labels") {
    std::vector<Bytes> dos = labelled("DOS");
    dos.erase(dos.begin() + 1);
    TapeVolume& tape =
        attach("odd.aws", dos + labelled("SHORT", 4) + labelled("GOOD") + std::vector<Bytes>{Bytes(), Bytes(40000, 7)});
    CHECK(tape.name() == "odd");
    CHECK(namesOn(tape) == "0001.DOS 0002.SHORT 0003.GOOD 0011 ");
    CHECK(readAt(tape, 0) == cards("A", 3));
    CHECK(errorOf([&] { readAt(tape, 1); }).code() == "237");
    CHECK(readAt(tape, 2) == cards("A", 3));
    CHECK(readAt(tape, 3) == std::vector<Bytes>{Bytes(40000, 7)});
  }
  SUBCASE("a count of 0, which the system does not check") {
    TapeVolume& tape = attach("zero.aws", labelled("DUMP", 0));
    CHECK(tape.at(0).value().damage == "");
    CHECK(readAt(tape, 0) == cards("A", 3));
    writeRecords(system, output("NEXT", {"zero"}, 2), cards("N", 2));
    CHECK(namesOn(tape) == "0001.DUMP 0002.NEXT ");
  }
  SUBCASE("an append supplies the missing tape mark") {
    std::vector<Bytes> frames = labelled("LAST");
    frames.pop_back();
    TapeVolume& tape = attach("open.aws", frames);
    writeRecords(system, output("NEXT", {"open"}, 2), cards("N", 2));
    CHECK(namesOn(tape) == "0001.LAST 0002.NEXT ");
    CHECK(readAt(tape, 1) == cards("N", 2));
  }
  SUBCASE("an image that is cut anywhere never passes for whole") {
    const Bytes whole = AwsContainer::encode(labelled("ONE") + labelled("TWO"), Compression::None);
    for (std::size_t length = whole.size() / 2 + 1; length < whole.size() - 92; length += 37) {
      TapeVolume& tape = attachBytes(system, scratch.path(std::to_string(length)), ByteView(whole).first(length));
      CHECK(readAt(tape, 0) == cards("A", 3));
      if (tape.at(1)) CHECK(errorOf([&] { readAt(tape, 1); }).fault() == Fault::Corrupt);
    }
  }
  SUBCASE("stray bytes behind the closing marks") {
    Bytes image = AwsContainer::encode(labelled("ONE") + std::vector<Bytes>(1), Compression::None);
    append(image, card("LEFT OVER"));
    TapeVolume& tape = attachBytes(system, scratch.path("stray.aws"), image);
    CHECK(tape.endsWithLeftOver());
    writeRecords(system, output("TWO", {"stray"}, 2), cards("N", 2));
    CHECK(namesOn(tape) == "0001.ONE 0002.TWO ");
    CHECK(!tape.endsWithLeftOver());
  }
  SUBCASE("SIMH") {
    TapeVolume& tape = attachBytes(system, scratch.path("s.tap"),
                                   Bytes{0,    0, 0, 0, 3, 0, 0, 0, 7,    8, 9, 0, 3, 0, 0,    0,    0xFE, 0xFF, 0xFF,
                                         0xFF, 0, 0, 0, 0, 1, 0, 0, 0x80, 5, 0, 1, 0, 0, 0x80, 0xFF, 0xFF, 0xFF, 0xFF});
    CHECK(namesOn(tape) == "0002 0003 ");
    CHECK(readAt(tape, 0) == std::vector<Bytes>{Bytes{7, 8, 9}});
    CHECK(errorOf([&] { readAt(tape, 1); }).fault() == Fault::Corrupt);
    CHECK(!tape.writable());
  }
  SUBCASE("without labels") {
    createTapeImage(realHost(), scratch.path("bare.aws"), std::nullopt);
    TapeVolume& tape = attachTape(system, {scratch.path("bare.aws")});
    writeRecords(system, output("", {"bare"}, 1), cards("ONE", 25));
    writeRecords(system, output("", {"bare"}, 2), cards("TWO", 12));
    CHECK(readAt(tape, 0).size() == 3);
    CHECK(readAt(tape, 1, {kRecfmFB, 80}) == cards("TWO", 12));
  }
}

TEST_CASE("chunked and bzip2 tapes from hetupd read as their originals") {
  const Scratch scratch;
  std::vector<Bytes> records(200, Bytes(30000));
  std::uint32_t state = 1;
  for (Bytes& record : records)
    std::generate(record.begin(), record.end(),
                  [&state] { return narrow<std::uint8_t>((state = state * 1103515245 + 12345) >> 29U); });
  {
    System system;
    newTape(system, scratch.path("t.aws"), "T");
    writeRecords(system, output("NOISE", {"T"}, 1, {kRecfmU, 0, 30000}), records);
  }
  for (const std::string option : {"-s", "-z -c 4096", "-b -c 4096"}) {
    shell("hetupd " + option + " " + scratch.path("t.aws") + " " + scratch.path("other"));
    System system;
    CHECK(readAt(attachTape(system, {scratch.path("other")}), 0) == records);
    realHost().remove(scratch.path("other"));
  }
}

}  // namespace os360::test
