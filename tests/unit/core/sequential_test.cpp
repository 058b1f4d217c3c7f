#include "dm/access/bsam.h"
#include "dm/access/qsam_reader.h"
#include "dm/access/qsam_writer.h"
#include "dm/job/allocation.h"
#include "support/support.h"

namespace os360::test {
namespace {

std::vector<std::pair<Ttr, Bytes>> blocksOf(DiskVolume& volume, const std::string& dsname) {
  Task task(volume.system());
  task.allocate({.ddname = "IN", .dsname = dsname, .volumes = {volume.name()}});
  Bsam in(task, {"IN"}, OpenMode::Input);
  std::vector<std::pair<Ttr, Bytes>> blocks;
  while (const auto block = in.readBlock()) blocks.emplace_back(block->address.ttr, toBytes(block->data()));
  return blocks;
}

Dd newCards(const std::string& dsname, std::vector<std::string> volumes, Space space) {
  return {.dsname = dsname,
          .status = Status::New,
          .volumes = std::move(volumes),
          .space = space,
          .dcb = DcbAttributes::of({kRecfmFB, 80, 800})};
}

}  // namespace

TEST_CASE("records written again lie as OS/VS1 laid them") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  DiskVolume& real = system.attachDisk({scratch.copyOf("disk/dat314.2314.cckd")});
  DiskVolume& ours = newDisk(system, scratch.path("new"), "OURS");
  for (const std::string name : {"PS.F", "PS.FB", "PS.FBS", "PS.V", "PS.VB", "PS.VS", "PS.VBS", "PS.U", "PS.FULLTRK"}) {
    CAPTURE(name);
    const DataSetLabel expected = real.vtoc().obtain(name);
    writeRecords(system, {.dsname = name, .status = Status::New, .volumes = {"OURS"}, .dcb = expected.attributes()},
                 readRecords(real, name));
    const DataSetLabel label = ours.vtoc().obtain(name);
    CHECK(label.lastBlock.text() == expected.lastBlock.text());
    CHECK(label.trackBalance == expected.trackBalance);
    CHECK(blocksOf(ours, name) == blocksOf(real, name));
  }
  CHECK(readRecords(real, "PS.TRKOVFL").size() == 12);
  CHECK(readRecords(real, "PS.NEVER.OPENED").empty());
}

TEST_CASE("running out of space gives the system's completion codes") {
  const Scratch scratch;
  System system;
  newDisk(system, scratch.path("a"), "SMALL", "2311", 4);
  CHECK(errorOf([&] {
          writeRecords(system, newCards("NO.SECOND", {"SMALL"}, {.primary = 1}), cards("X", 100));
        }).code() == "D37");
  CHECK(errorOf([&] {
          writeRecords(system, newCards("NO.ROOM", {"SMALL"}, {.primary = 1, .secondary = 9}), cards("X", 5000));
        }).code() == "B37");
}

TEST_CASE("a data set larger than a 2311 goes over two, spanned records and all") {
  const Scratch scratch;
  System system;
  DiskVolume& first = newDisk(system, scratch.path("a"), "FIRST", "2311", 200);
  DiskVolume& second = newDisk(system, scratch.path("b"), "SECOND", "2311", 200);
  std::vector<Bytes> records;
  for (std::size_t i = 0; i < 2000; ++i) records.emplace_back(3000 + i, lowBits<std::uint8_t>(i));
  writeRecords(system,
               {.dsname = "BIG",
                .status = Status::New,
                .volumes = {"FIRST", "SECOND"},
                .space = Space{SpaceUnit::Cylinders, 10, 10},
                .dcb = DcbAttributes::of({kRecfmVBS, 6000, 3625})},
               records);
  const std::vector<std::string> volumes = volumesOf(second, second.vtoc().obtain("BIG"));
  CHECK(volumes == std::vector<std::string>{"FIRST", "SECOND"});
  Task task(system);
  task.allocate({.ddname = "IN", .dsname = "BIG", .volumes = volumes});
  QsamReader in(task, {"IN"});
  std::vector<Bytes> read;
  while (const auto record = in.get()) read.push_back(toBytes(*record));
  CHECK(read == records);
  CHECK(errorOf([&] { readRecords(first, "BIG"); }).fault() == Fault::NotMounted);
  CHECK(errorOf([&] { readRecords(second, "BIG"); }).fault() == Fault::NotMounted);
}

TEST_CASE("FEOV changes volume, and DISP=MOD appends on the last") {
  const Scratch scratch;
  System system;
  newDisk(system, scratch.path("a"), "A");
  DiskVolume& second = newDisk(system, scratch.path("b"), "B");
  {
    Task task(system);
    Dd dd = newCards("TWO", {"A", "B"}, {.primary = 1, .secondary = 1});
    dd.ddname = "OUT";
    task.allocate(dd);
    QsamWriter out(task, {"OUT"});
    out.put(card("ON A"));
    out.forceEndOfVolume();
    out.put(card("ON B"));
  }
  writeRecords(system, {.dsname = "TWO", .status = Status::Mod, .volumes = {"A", "B"}}, {card("MORE")});
  CHECK(second.vtoc().obtain("TWO").lastBlock.text() == "000002");
  Task task(system);
  task.allocate({.ddname = "IN", .dsname = "TWO", .volumes = {"A", "B"}});
  QsamReader in(task, {"IN"});
  for (const char* text : {"ON A", "ON B", "MORE"}) CHECK(sameBytes(in.get().value(), card(text)));
  CHECK_FALSE(in.get());
}

TEST_CASE("several READs and WRITEs can be outstanding across an extension") {
  const Scratch scratch;
  System system;
  newDisk(system, scratch.path("a"), "A");
  Task task(system);
  task.allocate({.ddname = "D",
                 .dsname = "BLOCKS",
                 .status = Status::New,
                 .volumes = {"A"},
                 .space = Space{.primary = 1, .secondary = 1},
                 .dcb = DcbAttributes::of({kRecfmU, 0, 5000})});
  std::array<Decb, 6> decbs;
  std::vector<Bytes> blocks;
  for (std::uint8_t i = 0; i < 5; ++i) blocks.emplace_back(4000 + i, i);
  Bsam out(task, {"D"}, OpenMode::Output);
  for (std::size_t i = 0; i < 5; ++i) out.write(decbs.at(i), blocks[i]);
  for (std::size_t i = 0; i < 5; ++i) CHECK(out.check(decbs.at(i)));
  out.close();
  std::vector<Bytes> areas(6, Bytes(5000));
  Bsam in(task, {"D"}, OpenMode::Input);
  for (std::size_t i = 0; i < 6; ++i) in.read(decbs.at(i), areas[i]);
  for (std::size_t i = 0; i < 5; ++i) {
    REQUIRE(in.check(decbs.at(i)));
    CHECK(sameBytes(decbs.at(i).data(), blocks[i]));
  }
  CHECK_FALSE(in.check(decbs[5]));
}

TEST_CASE("user labels are read and written as OS/VS1 does") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  DiskVolume& volume = system.attachDisk({scratch.copyOf("disk/ulab02.2314.cckd")});
  std::map<LabelGroup, std::vector<Bytes>> labels;
  Task task(system);
  task.allocate({.ddname = "IN", .dsname = "USER.LABELS", .volumes = {"ULAB02"}});
  Dd dd = newCards("COPY", {"ULAB02"}, {.primary = 1});
  dd.ddname = "OUT";
  dd.labels = LabelType::StandardAndUser;
  task.allocate(dd);
  QsamReader in(task, {.ddname = "IN", .readUserLabel = [&](LabelGroup group, ByteView label) {
                         labels[group].push_back(toBytes(label.subspan(4)));
                       }});
  while (in.get()) {
  }
  CHECK(labels[LabelGroup::Trailer].at(1) == ebcdicField("SECOND USER TRAILER", 76));
  QsamWriter(task, {.ddname = "OUT", .makeUserLabels = [&](LabelGroup group) { return labels[group]; }}).close();
  const auto labelTrack = [&](const std::string& name) {
    std::vector<std::pair<Bytes, Bytes>> records;
    const TrackRange track = volume.vtoc().obtain(name).userLabels->range(volume.geometry());
    for (const DiskRecord& record :
         systemAccess(system.ios(), volume.ucb(), track, Deb::Rights::Input, "TEST").readTrack(0))
      records.emplace_back(record.key, record.data);
    return records;
  };
  CHECK(labelTrack("COPY") == labelTrack("USER.LABELS"));
}

}  // namespace os360::test
