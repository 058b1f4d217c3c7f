#include <thread>

#include "dm/access/direct/bdam.h"
#include "dm/access/direct/direct_check.h"
#include "dm/access/direct/direct_load.h"
#include "dm/base/blocking.h"
#include "dm/base/capacity_record.h"
#include "images.h"

namespace os360 {

namespace {

using namespace test;

Bytes blockKey(std::size_t number) { return ebcdic(fmt::format("KEY{:05}", number)); }

Bytes dataFor(std::size_t number, std::size_t length, bool descriptors = false) {
  Bytes data;
  if (descriptors) data = {narrow<std::uint8_t>(length >> 8U), lowBits<std::uint8_t>(length), 0, 0};
  if (descriptors) append(data, descriptorWord(length - 4));
  append(data, ebcdic(fmt::format("{:08}", number)));
  data.resize(length, ebcdic("*").front());
  return data;
}

Bytes keyed(std::size_t number, ByteView data) {
  Bytes block = blockKey(number);
  append(block, data);
  return block;
}

/// The four direct data sets of the corpus volume DAT314, made as the program in its listing made them.
struct Samples {
  explicit Samples(std::optional<Compression> compression = Compression::Zlib)
      : volume(newDisk(system, scratch.path("d"), "DAT314", "2314", 20, compression)) {
    const std::uint32_t firstFree = volume.vtoc().freeSpace().front().first;
    task.allocate({.ddname = "GAP",
                   .dsname = "GAP",
                   .status = Status::New,
                   .volumes = {"DAT314"},
                   .space = Space{SpaceUnit::Tracks, 9 * 20 + 17 - firstFree}});
    for (const std::string name : {"F", "FKEY", "VKEY", "U"})
      task.allocate({.ddname = name,
                     .dsname = "DA." + name,
                     .status = Status::New,
                     .volumes = {"DAT314"},
                     .space = Space{SpaceUnit::Tracks, 4},
                     .dcb = attributesOf("DSORG=DA")});
    Bsam plain(task, {"F", attributesOf("RECFM=F BLKSIZE=500")}, OpenMode::Output);
    DirectLoad fixed(task, {"FKEY", attributesOf("RECFM=F BLKSIZE=500 KEYLEN=8")});
    DirectLoad variable(task, {"VKEY", attributesOf("RECFM=V BLKSIZE=500 KEYLEN=8")});
    DirectLoad undefined(task, {"U", attributesOf("RECFM=U BLKSIZE=500")});
    for (std::size_t i = 1; i <= 40; ++i) {
      plain.writeBlock(dataFor(i, 500));
      if (i % 3 == 0) fixed.writeDummy(keyed(i, dataFor(i, 500)));
      if (i % 3 != 0) fixed.writeBlock(keyed(i, dataFor(i, 500)));
    }
    for (std::size_t i = 1; i <= 20; ++i) {
      if (i <= 15) undefined.writeBlock(dataFor(i, 108 + 10 * i));
      if (i <= 15) variable.writeBlock(keyed(i, dataFor(i, 108 + 10 * i, true)));
      if (i % 5 == 0) undefined.writeCapacityRecord();
      if (i % 5 == 0) variable.writeCapacityRecord();
    }
  }

  Bdam open(const std::string& ddname, const std::string& attributes = "") {
    return {task, {ddname, attributesOf(attributes)}, OpenMode::Update};
  }
  std::string faults(const std::string& dsname) { return joined(checkDirect(volume, volume.vtoc().obtain(dsname))); }

  Scratch scratch;
  System system;
  DiskVolume& volume;
  Task task{system};
  BdamDecb decb;
};

}  // namespace

TEST_CASE_FIXTURE(Samples, "creation and BDAM give the bytes that OS/VS1 gave") {
  if (!haveCorpus()) return;
  CHECK(open("F").write(decb, RelativeBlock{7}, dataFor(900, 500)) == Outcome::Done);
  CHECK(open("FKEY", "OPTCD=RE LIMCT=20").add(decb, RelativeBlock{0}, blockKey(901), dataFor(901, 500)) ==
        Outcome::Done);
  CHECK(open("VKEY", "OPTCD=E LIMCT=2").add(decb, Ttr{1, 0}, blockKey(902), dataFor(902, 200, true)) == Outcome::Done);
  System real;
  DiskVolume& theirs = real.attachDisk({scratch.copyOf("disk/dat314.2314.cckd")});
  for (const std::string name : {"DA.F", "DA.FKEY", "DA.VKEY", "DA.U"}) {
    INFO(name);
    // The corpus image is compressed, and so has lost the capacity record of a track without blocks.
    const auto excuse = [&](DiskRecord& record) {
      if (record.address == Ttr{3, 0} && allBytesAre(record.data, 0))
        record.data =
            toBytes(CapacityRecord::ofEmpty(theirs.vtoc().obtain(name).extents.front().last, theirs.model()).encode());
    };
    CHECK(joined(trackDifferences(volume, theirs, name, excuse)) == "");
    // All but OPTCD, in which OS/VS1 has recorded the options of the last program.
    Dscb expected = theirs.vtoc().obtain(name).stored;
    expected[85] = 0;
    CHECK(hex(slice(volume.vtoc().obtain(name).stored, 82, 33)) == hex(slice(expected, 82, 33)));
    CHECK(joined(checkDirect(theirs, theirs.vtoc().obtain(name))) == "");
  }
}

TEST_CASE_FIXTURE(Samples, "every form of address finds the block, and feedback gives the others") {
  Bdam bdam = open("FKEY");
  REQUIRE(bdam.read(decb, RelativeBlock{12}) == Outcome::Done);
  CHECK(decb.key == blockKey(13));
  CHECK(decb.ttr == Ttr{1, 3});
  CHECK(decb.actual == ActualAddress{0, {{10, 2}, 3}});
  for (const DirectAddress& address : {DirectAddress{Ttr{1, 3}}, DirectAddress{decb.actual}}) {
    REQUIRE(bdam.read(decb, address) == Outcome::Done);
    CHECK(toBytes(decb.data) == dataFor(13, 500));
    CHECK(decb.block.value().number == 12);
  }
  CHECK(bdam.read(decb, Ttr{1, 11}) == Outcome::NotFound);
  CHECK(bdam.writeByKey(decb, Ttr{1, 0}, blockKey(13), dataFor(77, 500)) == Outcome::Done);
  REQUIRE(bdam.read(decb, Ttr{1, 0}, blockKey(13)) == Outcome::Done);
  CHECK(toBytes(decb.data) == dataFor(77, 500));
  CHECK(errorOf([&] { bdam.read(decb, RelativeBlock{40}); }).fault() == Fault::Invalid);
  CHECK(errorOf([&] { bdam.read(decb, ActualAddress{0, {{0, 0}, 3}}); }).fault() == Fault::Invalid);
  CHECK(errorOf([&] { bdam.write(decb, Ttr{0, 1}, dataFor(1, 499)); }).fault() == Fault::Invalid);
}

TEST_CASE_FIXTURE(Samples, "an extended search covers LIMCT tracks or blocks, and wraps round") {
  CHECK(open("FKEY", "LIMCT=4").read(decb, Ttr{0, 0}, blockKey(13)) == Outcome::NotFound);
  const auto finds = [&](const std::string& limit, const DirectAddress& start, std::size_t key) {
    BdamDecb own;
    return open("FKEY", "OPTCD=E LIMCT=" + limit).read(own, start, blockKey(key)) == Outcome::Done;
  };
  CHECK(finds("2", Ttr{0, 0}, 13));
  CHECK(!finds("2", Ttr{0, 0}, 22));
  CHECK(finds("2", Ttr{3, 0}, 1));
  CHECK(!finds("2", RelativeBlock{8}, 13));
  CHECK(finds("3", RelativeBlock{8}, 13));
  CHECK(!finds("9", ActualAddress{0, {{10, 1}}}, 13));
}

TEST_CASE_FIXTURE(Samples, "adds use up the dummies, and the room that capacity records show") {
  Bdam fixed = open("FKEY", "OPTCD=E LIMCT=99");
  std::size_t added = 0;
  while (fixed.add(decb, Ttr{2, 0}, blockKey(500 + added), dataFor(added, 500)) == Outcome::Done) ++added;
  CHECK(added == 13);
  Bdam undefined = open("U", "OPTCD=E LIMCT=4");
  for (added = 0; undefined.add(decb, Ttr{3, 0}, {}, dataFor(added, 500)) == Outcome::Done;) ++added;
  CHECK(added == 9 + 9 + 9 + 11);
  CHECK(readRecords(volume, "DA.U").size() == 15 + added);
  CHECK(faults("DA.FKEY") + faults("DA.U") == "");
}

TEST_CASE("an add restores the capacity record that a compressed image has dropped") {
  Samples samples;
  samples.system.media().checkpoint();
  Scratch scratch;
  shell("cp " + samples.scratch.path("d") + " " + scratch.path("copy"));
  System system;
  DiskVolume& volume = system.attachDisk({scratch.path("copy")});
  REQUIRE(
      allBytesAre(volume.access(volume.vtoc().obtain("DA.U"), Deb::Rights::Input, "TEST").read({3, 0}, 0, 8).data, 0));
  Task task(system);
  task.allocate({.ddname = "U", .dsname = "DA.U", .volumes = {"DAT314"}});
  BdamDecb decb;
  CHECK(Bdam(task, {"U"}, OpenMode::Update).add(decb, Ttr{3, 0}, {}, dataFor(1, 100)) == Outcome::Done);
  CHECK(decb.ttr == Ttr{3, 1});
  CHECK(readRecords(volume, "DA.U").back() == dataFor(1, 100));
}

TEST_CASE_FIXTURE(Samples, "the check finds wrong capacity records and dummies") {
  const auto io = [&](const char* name) {
    return volume.access(volume.vtoc().obtain(name), Deb::Rights::Output, "TEST");
  };
  io("DA.U").update({{0, 0}, {}, toBytes(CapacityRecord{{{10, 9}, 4}, 100}.encode())});
  io("DA.U").update({{1, 0}, {}, toBytes(CapacityRecord{{{10, 10}, 5}, 7000}.encode())});
  io("DA.FKEY").update({{0, 3}, {}, Bytes(500, 1)});
  CHECK(faults("DA.U") ==
        "relative track 0: its capacity record does not name its last block, number 5\nrelative track 1: its capacity "
        "record has 7000 bytes left, and 5811 are\n");
  CHECK(faults("DA.FKEY") == "relative track 0: dummy block 3 names record 1, which an add would overwrite\n");
}

TEST_CASE_FIXTURE(Samples, "two threads that update one block under exclusive control lose nothing") {
  constexpr std::uint32_t kUpdates = 300;
  Bdam bdam = open("FKEY");
  const std::uint32_t start = get32(dataFor(1, 8), 0);
  const auto work = [&] {
    BdamDecb own;
    for (std::uint32_t i = 0; i < kUpdates; ++i) {
      bdam.read(own, Ttr{0, 0}, blockKey(1), ReadFor::Update);
      std::this_thread::yield();
      put32(own.data, 0, get32(own.data, 0) + 1);
      bdam.write(own, own.ttr, own.data);
    }
  };
  std::thread other(work);
  work();
  other.join();
  bdam.read(decb, RelativeBlock{0});
  CHECK(get32(decb.data, 0) == start + 2 * kUpdates);
}

}  // namespace os360
