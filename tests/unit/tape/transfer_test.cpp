#include "dm/transfer/transfer.h"

#include "dm/tape/tape_volume.h"
#include "dm/transfer/unload_reader.h"
#include "dm/transfer/xmit.h"
#include "support/support.h"

namespace os360::test {
namespace {

ByteSource sourceOf(const Bytes& bytes) {
  return [&bytes](std::uint64_t offset, MutableBytes into) {
    const std::size_t length =
        std::min<std::size_t>(into.size(), bytes.size() - std::min<std::size_t>(offset, bytes.size()));
    if (length > 0) putBytes(into, 0, slice(bytes, offset, length));
    return length;
  };
}

Bytes corpusFile(const std::string& name) {
  const auto file = realHost().open(corpusPath(name), FileAccess::Read);
  return file->readExactly(0, file->size());
}

Bytes transmit(const DataSetImage& image) {
  Spool spool;
  writeXmit(image, spool);
  Bytes bytes(spool.size());
  spool.read(0, bytes);
  return bytes;
}

DataSetImage take(Volume& volume, const std::string& dsname) {
  return takeDataSet(volume.system(), {.dsname = dsname, .volumes = {volume.name()}}, {});
}

/// What must not depend on where a library lies: its names and data, with each TTR as the number of its block.
std::vector<Bytes> essenceOf(const DataSetImage& image) {
  std::vector<Bytes> essence;
  image.records.forEach([&](ByteView record) { essence.push_back(toBytes(record)); });
  for (const MemberImage& member : image.members) {
    MemberImage::Relocation numbers;
    member.forEachBlock([&](Ttr address, ByteView) {
      numbers.emplace(address, Ttr{narrow<std::uint32_t>(numbers.size()), 1});
    });
    std::vector<DirectoryEntry> entries = member.relocatedEntries({}, numbers);
    std::sort(entries.begin(), entries.end(),
              [](const DirectoryEntry& a, const DirectoryEntry& b) { return a.name < b.name; });
    essence.push_back(encodeDirectoryBlock(entries));
    if (!member.hasPointers()) {
      forEachRecord(member, image.format, [&](ByteView record) { essence.push_back(toBytes(record)); });
      continue;
    }
    member.forEachBlock([&](Ttr address, ByteView block) {
      const bool isList = member.noteList() && member.noteList()->ttr == address;
      essence.push_back(isList ? member.relocatedNoteList(block, image.format.recfm, numbers) : toBytes(block));
    });
  }
  return essence;
}

/// What dasdload makes of an XMIT file.
DataSetImage throughDasdload(const Bytes& xmit, const std::string& method) {
  const Scratch scratch;
  realHost().open(scratch.path("x"), FileAccess::Create)->write(0, xmit);
  realHost().open(scratch.path("ctl"), FileAccess::Create)->write(0, asBytes("PEER01 3390 8\nGOT " + method + " x\n"));
  const std::string said = shell("cd " + scratch.path("") + " && dasdload ctl peer.ckd 0");
  REQUIRE_MESSAGE(said.find("HHCDL016I") != std::string::npos, said);
  System system;
  return take(system.attachDisk({scratch.path("peer.ckd")}), "GOT");
}

}  // namespace

TEST_CASE("the overlay module arrives with its TTRs and note list on the right blocks") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  const DataSetImage original = take(system.attachDisk({scratch.copyOf("disk/ovly01-before.2314.cckd")}), "OVLY.LOAD");
  const DataSetImage unloaded = take(attachTape(system, {scratch.copyOf("tape/unld01.aws")}), "OVLY.UNLOAD");
  CHECK(unloaded.entries() == original.entries());
  DiskVolume& disk = newDisk(system, scratch.path("d.cckd"), "D", "3390", 5);
  loadOnDisk(disk, "NEW", unloaded, {});
  const DataSetImage loaded = take(disk, "NEW");
  CHECK(loaded.format == original.format);
  CHECK(loaded.entries() != original.entries());
  CHECK(essenceOf(loaded) == essenceOf(original));

  // dasdload keeps a note list in front of its member, and leaves a stale one inside.
  const std::vector<Bytes> fromPeer = essenceOf(throughDasdload(transmit(loaded), "XMIT"));
  CHECK(fromPeer.size() == essenceOf(original).size() + 1);
  CHECK(std::count(fromPeer.begin(), fromPeer.end(), Bytes{0, 5, 1, 0, 0, 11, 1, 0, 0, 13, 1, 0, 0, 15, 1, 0}) == 1);

  createTapeImage(realHost(), scratch.path("t.aws"), TapeVolumeLabel{"T"});
  TapeVolume& tape = attachTape(system, {scratch.path("t.aws")});
  writeOnTape(system, {.dsname = "AGAIN", .volumes = {"T"}}, loaded, {});
  CHECK(tape.at(0)->label->format == Format{kRecfmVS, 7310, 7314});
  CHECK(essenceOf(take(tape, "AGAIN")) == essenceOf(original));
  // IEBCOPY loads a note list from the copy that leads its member.
  const std::vector<Bytes> records = readRecords(tape, "AGAIN");
  CHECK(std::count_if(records.begin(), records.end(),
                      [](const Bytes& record) { return record[0] == 0xE0 && record.size() == 28; }) == 1);
}

TEST_CASE("the corpus's XMIT files are received, and dasdload reads ours as it reads them") {
  if (!haveCorpus()) return;
  for (const std::string name : {"xmilib-pds.xmi", "xmilib-pds-msg.xmi", "xmilib-seq.xmi"}) {
    CAPTURE(name);
    const Scratch scratch;
    System system;
    DiskVolume& disk = newDisk(system, scratch.path("d.cckd"), "D", "2311", 50);
    const Bytes file = corpusFile("xmit/" + name);
    CHECK(readXmit(sourceOf(file)).size() == (name == "xmilib-pds-msg.xmi" ? 2 : 1));
    loadOnDisk(disk, "GOT", readOneFromXmit(sourceOf(file)), {});
    const DataSetImage received = take(disk, "GOT");
    const std::string method = received.partitioned() ? "XMIT" : "XMSEQ";
    CHECK(essenceOf(received).size() > 30);
    CHECK(essenceOf(throughDasdload(transmit(received), method)) == essenceOf(received));
    if (name != "xmilib-pds-msg.xmi") CHECK(essenceOf(throughDasdload(file, method)) == essenceOf(received));
  }
}

TEST_CASE("members are found in all 16 extents, wherever those lay") {
  // Extent m has the three tracks from cylinder 100 - 2m head 18 of a 3330, and member m is on its third.
  UnloadExtents extents;
  std::vector<DirectoryEntry> entries;
  std::vector<Bytes> members(16);
  for (std::uint8_t m = 0; m < 16; ++m) {
    const auto cylinder = narrow<std::uint16_t>(100 - 2 * m);
    const Cchh third{narrow<std::uint16_t>(cylinder + 1), 1};
    extents.runs.push_back({{cylinder, 18}, third, 3});
    entries.push_back({Name8::of(std::string(1, narrow<char>('A' + m))), {3U * m + 2, 7}});
    UnloadBlockHeader{0, m, {{third, 7}, 0, 1}}.appendTo(members[m]);
    members[m].push_back(m);
    UnloadBlockHeader{0, m, {{third, 8}}}.appendTo(members[m]);
  }
  entries.push_back(DirectoryEntry::last());
  Bytes directory;
  UnloadBlockHeader{.count = {{}, 8, 256}}.appendTo(directory);
  append(directory, Name8::highest().bytes);
  append(directory, encodeDirectoryBlock(entries));
  std::vector<Bytes> records{UnloadHeader{{kRecfmU, 0, 1}}.encode(*findDiskModel("3330")), extents.encode(), directory,
                             Bytes(12)};
  records.insert(records.end(), members.begin(), members.end() - 1);
  std::size_t next = 0;
  const DataSetImage library = UnloadReader([&] {
                                 return next < records.size() ? std::optional<ByteView>(records[next++]) : std::nullopt;
                               }).readMembers();
  REQUIRE(library.members.size() == 15);
  for (const MemberImage& member : library.members)
    forEachRecord(member, library.format,
                  [&](ByteView record) { CHECK(member.entries.at(0) == entries.at(record[0])); });
  CHECK(library.missing == std::vector{entries[15]});
  CHECK(errorOf([&] { transmit(library); }).fault() == Fault::Corrupt);
}

TEST_CASE("every format survives XMIT, and a file that is cut short is refused") {
  for (const Format& format :
       {Format{kRecfmFB, 300, 3000}, Format{kRecfmVBS, kUnlimitedLrecl, 800}, Format{kRecfmU, 0, 32760}}) {
    DataSetImage image{.dsname = "A.B", .format = format};
    for (const std::size_t length : {format.recfm.variable() ? 0U : 1U, 253U, 254U, 32760U})
      image.records.add(Bytes(format.recfm.fixed() ? 300 : length, lowBits<std::uint8_t>(length)));
    Bytes file = transmit(image);
    CHECK(file.size() % 80 == 0);
    const DataSetImage back = readOneFromXmit(sourceOf(file));
    CHECK(back.dsname == "A.B");
    CHECK(back.format == format);
    CHECK(essenceOf(back) == essenceOf(image));
    file.resize(file.size() - 90);
    CHECK(errorOf([&] { readXmit(sourceOf(file)); }).fault() == Fault::Corrupt);
  }
}

TEST_CASE("a library of many members, empty ones and the longest blocks survives dasdload and tape") {
  DataSetImage library{.dsorg = Dsorg::Partitioned, .format = {kRecfmU, 0, 32760}};
  const auto spool = std::make_shared<Spool>();
  for (std::uint32_t i = 0; i < 300; ++i) {
    MemberImage& member = library.members.emplace_back(spool);
    member.entries = {{Name8::of("M" + std::to_string(i))}};
    for (std::uint32_t block = 0; block < i % 3; ++block)
      member.addBlock({block, 1}, Bytes(i == 200 ? 32760 : 50 * i, lowBits<std::uint8_t>(i)));
  }
  const Scratch scratch;
  System system;
  createTapeImage(realHost(), scratch.path("t.aws"), TapeVolumeLabel{"T"});
  TapeVolume& tape = attachTape(system, {scratch.path("t.aws")});
  writeOnTape(system, {.dsname = "BIG", .volumes = {"T"}}, library, {});
  CHECK(essenceOf(take(tape, "BIG")) == essenceOf(library));
  DiskVolume& small = newDisk(system, scratch.path("d.cckd"), "D");
  CHECK(errorOf([&] { loadOnDisk(small, "BIG", library, {}); }).fault() == Fault::TooLarge);
  library.members.erase(library.members.begin() + 200);
  library.format.blksize = 15000;
  CHECK(essenceOf(throughDasdload(transmit(library), "XMIT")) == essenceOf(library));
}

}  // namespace os360::test
