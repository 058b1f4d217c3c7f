#include "dm/transfer/relocation.h"

#include "contents.h"
#include "dm/access/bsam.h"
#include "dm/access/direct/direct_load.h"
#include "dm/job/allocation.h"
#include "dm/library/librarian.h"
#include "dm/vtoc/space.h"
#include "volumes/base/log.h"

namespace os360::test {
namespace {

/// Disks in one system, and the warnings that it logs.
struct Disks {
  Disks() {
    system.passwords().bypass();
    setLogSink([this](const std::string& line) { warnings += line + "\n"; });
  }
  ~Disks() { setLogSink({}); }

  DiskVolume& real(const std::string& corpusName) {
    const std::string path = scratch.copyOf(corpusName);
    DiskVolume& volume = system.attachDisk({path});
    paths[&volume] = path;
    return volume;
  }
  DiskVolume& made(const std::string& serial, const std::string& model, std::uint32_t cylinders) {
    DiskVolume& volume = newDisk(system, scratch.path(serial), serial, model, cylinders);
    paths[&volume] = scratch.path(serial);
    return volume;
  }
  void checkSound() {
    for (const auto& [volume, path] : paths) CHECK(faultsOf(system, path) == "");
  }
  /// Moves a data set, and checks that it is gone and that all but its place is as it was.
  void moveKeeping(const std::vector<DiskVolume*>& parts, const std::string& dsname, DiskVolume& target,
                   const std::string& newName) {
    INFO(dsname);
    const Contents before = contentsOf(*parts.front(), dsname);
    const bool sameType = parts.front()->model().type() == target.model().type();
    relocateDataSet(parts, dsname, target, newName, {});
    for (DiskVolume* part : parts)
      CHECK(part->vtoc().find(dsname).has_value() == (part == &target && newName == dsname));
    const Contents after = contentsOf(target, newName);
    CHECK(after.label == before.label);
    CHECK(after.items == before.items);
    CHECK(after.userLabels == before.userLabels);
    const DataSetLabel label = target.vtoc().obtain(newName);
    const bool indexed = label.dsorg == Dsorg::IndexedSequential;
    if (sameType && !indexed) CHECK(after.tracks == before.tracks);
    CHECK(after.tracks * target.model().largestRecord >= before.tracks * parts.front()->model().largestRecord);
    if (label.secondary == 0 && !indexed) CHECK(label.extents.size() <= 1);
  }
  /// The error of a move that is refused, which must leave all as it was.
  Error refusal(const std::vector<DiskVolume*>& parts, const std::string& dsname, DiskVolume& target,
                const std::string& newName = "MOVED") {
    const auto state = [this] {
      system.media().checkpoint();
      return shell("cksum " + scratch.path("*") + " | grep -v journal");
    };
    const std::string before = state();
    Error error = errorOf([&] { relocateDataSet(parts, dsname, target, newName, {}); });
    CHECK(state() == before);
    CHECK(parts.front()->vtoc().find(dsname).has_value());
    return error;
  }
  /// What Hercules reads of a sequential data set, or of a library with "/*".
  std::string byHercules(DiskVolume& volume, const std::string& dsname, bool library) {
    system.media().checkpoint();
    const Scratch folder;
    return shell(library ? fmt::format("dasdcat -i '{}' '{}/*' 2>/dev/null | od -An -tx1", paths[&volume], dsname)
                         : fmt::format("cd '{}' && dasdseq '{}' {} >/dev/null 2>&1; od -An -tx1 {}", folder.path(""),
                                       paths[&volume], dsname, dsname));
  }

  Scratch scratch;
  System system;
  std::map<DiskVolume*, std::string> paths;
  std::string warnings;
};

void changeLabel(DiskVolume& volume, const std::string& dsname, const std::function<void(DataSetLabel&)>& change) {
  DataSetLabel label = volume.vtoc().obtain(dsname);
  change(label);
  volume.vtoc().store(label);
}

Dd newOn(DiskVolume& volume, const std::string& dsname, const Format& format, const Space& space) {
  return {.ddname = "OUT",
          .dsname = dsname,
          .status = Status::New,
          .volumes = {volume.name()},
          .space = space,
          .dcb = DcbAttributes::of(format)};
}

bool mentions(const Error& error, const std::string& text) { return std::string(error.what()).find(text) != text.npos; }

TEST_CASE("every data set that OS/VS1 wrote moves whole, to its own device type and to others") {
  if (!haveCorpus()) return;
  for (const std::string model : {"2314", "3330", "3390"}) {
    INFO(model);
    Disks disks;
    DiskVolume& source = disks.real("disk/dat314.2314.cckd");
    DiskVolume& target = disks.made("TARGET", model, 40);
    CHECK(disks.refusal({&source}, "PS.EXPDT", target).fault() == Fault::NotPermitted);
    std::map<std::string, std::string> expected;
    for (const std::string name : {"PS.F", "PS.FB", "PS.FBS", "PS.EXT16", "PS.FULLTRK", "PDS.SOURCE", "PDS.COPIED"}) {
      expected[name] = disks.byHercules(source, name, name.starts_with("PDS"));
      CHECK(expected[name].size() > 1000);
    }
    for (const std::string& name : source.vtoc().names()) {
      if (name == "PS.EXPDT") continue;
      if (name.starts_with("DA.") && model != "2314") {
        CHECK(mentions(disks.refusal({&source}, name, target), "move it to a 2314"));
      } else {
        disks.moveKeeping({&source}, name, target, name);
      }
    }
    for (const auto& [name, text] : expected) CHECK(disks.byHercules(target, name, name.starts_with("PDS")) == text);
    CHECK(disks.warnings == "");
    disks.checkSound();
  }
}

TEST_CASE("overlay modules, user labels and passwords' flags move") {
  if (!haveCorpus()) return;
  for (const std::string model : {"2314", "3350"}) {
    Disks disks;
    DiskVolume& target = disks.made("TARGET", model, 10);
    disks.moveKeeping({&disks.real("disk/ovly01-before.2314.cckd")}, "OVLY.LOAD", target, "NEW.LOAD");
    disks.moveKeeping({&disks.real("disk/ulab02.2314.cckd")}, "USER.LABELS", target, "NEW.LABELS");
    CHECK(contentsOf(target, "NEW.LABELS").userLabels.size() == 4);
    DiskVolume& guarded = disks.real("catalog/pass01.2314.cckd");
    disks.moveKeeping({&guarded}, "PROT.WRITE", target, "PROT.WRITE");
    CHECK(target.vtoc().obtain("PROT.WRITE").protection == Protection::Write);
    CHECK(disks.refusal({&guarded}, "PASSWORD", target).fault() == Fault::NotPermitted);
    disks.checkSound();
  }
}

TEST_CASE("a move needs the password that scratching needs") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  DiskVolume& source = system.attachDisk({scratch.copyOf("catalog/pass01.2314.cckd")});
  DiskVolume& target = newDisk(system, scratch.path("t"), "TARGET", "3330");
  const auto move = [&] { relocateDataSet({&source}, "PROT.READWRIT", target, "OTHER", {}); };
  system.passwords().unlock({}, "PROT.READWRIT", "LOOKONLY");
  CHECK(errorOf(move).fault() == Fault::Denied);
  system.passwords().unlock({}, "PROT.READWRIT", "SECRET");
  move();
  CHECK(target.vtoc().obtain("OTHER").protection == Protection::ReadWrite);
}

TEST_CASE("a data set on three volumes moves to one of them, or elsewhere") {
  if (!haveCorpus()) return;
  for (std::size_t choice = 0; choice < 4; ++choice) {
    Disks disks;
    std::vector<DiskVolume*> parts;
    for (const char* name : {"01", "02", "03"})
      parts.push_back(&disks.real(fmt::format("catalog/mvol{}.2314.cckd", name)));
    DiskVolume& target = choice < 3 ? *parts[choice] : disks.made("TARGET", "3380", 10);
    CHECK(disks.refusal({parts[0], parts[1]}, "MV.FB", target).fault() == Fault::NotMounted);
    CHECK(disks.refusal({parts[1]}, "MV.FB", *parts[1]).fault() == Fault::NotMounted);
    CHECK(disks.refusal({parts[0]}, "SYSCTLG", target).fault() == Fault::NotPermitted);
    disks.moveKeeping(parts, "MV.FB", target, "MV.FB");
    disks.moveKeeping(parts, "MV.VBS", target, "MV.OTHER");
    disks.moveKeeping({parts[0]}, "MV.GDG", target, "MV.MODEL");
    CHECK(readRecords(target, "MV.FB").size() == 3000);
    CHECK(readRecords(target, "MV.OTHER").size() == 170);
    disks.checkSound();
  }
}

TEST_CASE("indexed sequential data sets keep their records, options and areas") {
  if (!haveCorpus()) return;
  for (const std::string model : {"2314", "3350"}) {
    INFO(model);
    Disks disks;
    DiskVolume& source = disks.real("isam/is2314-2.2314.cckd");
    DiskVolume& target = disks.made("TARGET", model, 200);
    const auto areasOf = [](const DataSetLabel& label) {
      std::set<Extent::Type> types;
      for (const Extent& extent : label.extents) types.insert(extent.type);
      return types;
    };
    for (const std::string& name : source.vtoc().names()) {
      const auto areas = areasOf(source.vtoc().obtain(name));
      disks.moveKeeping({&source}, name, target, name);
      CHECK(areasOf(target.vtoc().obtain(name)) == areas);
    }
    CHECK(contentsOf(target, "IS.FB.MASTER").items.size() == 1 + 4179);
    disks.checkSound();
  }
}

TEST_CASE("an indexed sequential data set on three volumes moves to one that is large enough") {
  if (!haveCorpus()) return;
  Disks disks;
  std::vector<DiskVolume*> parts;
  for (const char* name : {"3", "1", "2"}) parts.push_back(&disks.real(fmt::format("isam/ism00{}-2.2314.cckd", name)));
  CHECK(disks.refusal(parts, "IS.F.MULTIVOL", *parts[1]).fault() == Fault::NoSpace);
  disks.moveKeeping(parts, "IS.F.MULTIVOL", disks.made("TARGET", "3350", 200), "IS.ONE");
  disks.checkSound();
}

TEST_CASE("the index and overflow areas shrink on a target that has just room for the records") {
  if (!haveCorpus()) return;
  Disks disks;
  DiskVolume& source = disks.real("isam/is2314-2.2314.cckd");
  DiskVolume& target = disks.made("TARGET", "2311", 15);
  const Contents before = contentsOf(source, "IS.V");
  relocateDataSet({&source}, "IS.V", target, "IS.V", {});
  CHECK(contentsOf(target, "IS.V").items == before.items);
  const std::vector<Extent> areas = target.vtoc().obtain("IS.V").extents;
  CHECK(areas.front().tracks(target.geometry()) == 10);
  CHECK(areas.back().type == Extent::Type::Overflow);
  disks.checkSound();
}

TEST_CASE("blocks are made shorter only where a track cannot hold them") {
  Disks disks;
  DiskVolume& source = disks.made("SOURCE", "3390", 10);
  DiskVolume& target = disks.made("TARGET", "2314", 60);
  const std::vector<Bytes> records = cards("CARD", 1000);
  const std::map<std::string, std::pair<Format, std::uint32_t>> formats{
      {"FB", {{kRecfmFB, 80, 27920}, 7280}},  {"FBS", {{Recfm::parse("FBS"), 80, 27920}, 7280}},
      {"VB", {{kRecfmVB, 255, 27998}, 7294}}, {"VBS", {{kRecfmVBS, 20000, 27998}, 7294}},
      {"U", {{kRecfmU, 0, 27998}, 7294}},     {"FITS", {{kRecfmFB, 80, 7280}, 7280}}};
  for (const auto& each : formats) {
    const std::string& name = each.first;
    INFO(name);
    auto [format, blockSize] = each.second;
    writeRecords(disks.system, newOn(source, name, format, {.primary = 2, .secondary = 20}), records);
    disks.warnings.clear();
    relocateDataSet({&source}, name, target, name, {});
    CHECK(disks.warnings.empty() == (name == "FITS"));
    format.blksize = blockSize;
    CHECK(target.vtoc().obtain(name).format == format);
    CHECK(readRecords(target, name) == records);
  }
  allocateDataSet(source, newOn(source, "LIB", {kRecfmFB, 80, 27920}, {.primary = 5, .directoryBlocks = 50}));
  Librarian(source, "LIB", {}).store(Name8::of("ONE"), Bytes{1, 2}, 1, [&](QsamWriter& writer) {
    for (const Bytes& record : records) writer.put(record);
  });
  relocateDataSet({&source}, "LIB", target, "LIB", {});
  CHECK(readRecords(target, "LIB", "ONE") == records);
  CHECK(Librarian(target, "LIB", {}).directory()->blocks() == 50);
  CHECK(Librarian(target, "LIB", {}).directory()->find(Name8::of("ONE"))->userLength == 2);

  for (const Format& format : {Format{kRecfmU, 0, 9000}, Format{kRecfmFB, 9000, 18000}, Format{kRecfmVB, 9004, 9008}}) {
    writeRecords(disks.system, newOn(source, "LONG", format, {.primary = 1}), {Bytes(9000, 1)});
    const Error error = disks.refusal({&source}, "LONG", target);
    CHECK(error.fault() == Fault::TooLarge);
    CHECK(mentions(error, "move it to a 3390"));
    scratchDataSet(source, "LONG", {});
  }
  disks.checkSound();
}

TEST_CASE("keyed blocks keep their keys on another device type") {
  Disks disks;
  DiskVolume& source = disks.made("SOURCE", "3350", 5);
  {
    Task task(disks.system);
    task.allocate(newOn(source, "KEYED", {Recfm::parse("F"), 72, 72, 8}, {.primary = 9}));
    Bsam output(task, {"OUT"}, OpenMode::Output);
    for (const Bytes& block : cards("KEY", 300)) output.writeBlock(block);
  }
  disks.moveKeeping({&source}, "KEYED", disks.made("TARGET", "2311", 20), "KEYED");
  disks.checkSound();
}

TEST_CASE("a data set is smaller on a target that lacks room, and a library loses its gaps") {
  Disks disks;
  DiskVolume& source = disks.made("SOURCE", "2314", 20);
  DiskVolume& target = disks.made("TARGET", "2314", 3);
  const std::uint32_t free = totalTracks(target.vtoc().freeSpace());
  const Format format{kRecfmFB, 80, 7200};
  writeRecords(disks.system, newOn(source, "ROOMY", format, {.primary = 100}), cards("A", 900));
  writeRecords(disks.system, newOn(source, "FULL", format, {.primary = 100}), cards("B", 9000));
  allocateDataSet(source, newOn(source, "LIB", format, {.primary = 150, .directoryBlocks = 5}));
  for (int round = 0; round < 10; ++round) {
    Librarian(source, "LIB", {}).store(Name8::of("ONE"), {}, 1, [](QsamWriter& writer) {
      for (const Bytes& record : cards("C", 900)) writer.put(record);
    });
  }
  CHECK(mentions(disks.refusal({&source}, "FULL", target), "needs 100 tracks in one piece"));
  for (const std::string name : {"ROOMY", "LIB"}) {
    const Contents before = contentsOf(source, name);
    relocateDataSet({&source}, name, target, name, {});
    CHECK(contentsOf(target, name).items == before.items);
    CHECK(contentsOf(target, name).tracks == free);
    disks.checkSound();
    scratchDataSet(target, name, {});
  }
}

TEST_CASE("what the target's tracks held before does not show in a moved data set") {
  Disks disks;
  DiskVolume& source = disks.made("SOURCE", "2314", 5);
  DiskVolume& target = disks.made("TARGET", "2314", 5);
  writeRecords(disks.system, newOn(target, "OLD", {kRecfmFB, 80, 800}, {.primary = 30}), cards("OLD", 2000));
  scratchDataSet(target, "OLD", {});
  Dd dd = newOn(source, "DIRECT", {kRecfmU, 0, 500}, {.primary = 20});
  dd.dcb.dsorg = Dsorg::Direct;
  allocateDataSet(source, dd);
  disks.moveKeeping({&source}, "DIRECT", target, "DIRECT");
  disks.checkSound();
}

TEST_CASE("a direct data set on two volumes keeps its relative addresses on one") {
  Disks disks;
  std::vector<DiskVolume*> parts{&disks.made("FIRST", "2314", 5), &disks.made("SECOND", "2314", 5)};
  std::vector<Bytes> blocks;
  for (DiskVolume* part : parts) {
    Task task(disks.system);
    task.allocate(newOn(*part, "DIRECT", {Recfm::parse("F"), 0, 3500}, {.primary = 3}));
    DirectLoad load(task, {"OUT"});
    for (int block = 0; block < 6; ++block)
      load.writeBlock(blocks.emplace_back(3500, narrow<std::uint8_t>(blocks.size())));
  }
  changeLabel(*parts[0], "DIRECT", [](DataSetLabel& label) { label.lastVolume = false; });
  changeLabel(*parts[1], "DIRECT", [](DataSetLabel& label) {
    label.volumeSequence = 2;
    label.firstSerial = "FIRST";
  });
  DiskVolume& target = disks.made("TARGET", "2314", 5);
  for (DiskVolume* part : parts) CHECK(disks.refusal({part}, "DIRECT", target).fault() == Fault::NotMounted);
  relocateDataSet(parts, "DIRECT", *parts[1], "DIRECT", {});
  CHECK(readRecords(*parts[1], "DIRECT") == blocks);
  CHECK(parts[1]->vtoc().obtain("DIRECT").lastBlock == Ttr{5, 2});
  disks.checkSound();
}

TEST_CASE("moves that would lose something are refused, and a move is part of its caller's transaction") {
  Disks disks;
  DiskVolume& source = disks.made("SOURCE", "2314", 5);
  DiskVolume& target = disks.made("TARGET", "3330", 5);
  for (DiskVolume* volume : {&source, &target})
    writeRecords(disks.system, newOn(*volume, "DATA", {kRecfmFB, 80, 800}, {.primary = 9}), cards("A", 200));
  CHECK(disks.refusal({&source}, "DATA", target, "DATA").fault() == Fault::Exists);
  CHECK(disks.refusal({&source, &target}, "DATA", target, "DATA").fault() == Fault::Invalid);
  CHECK(disks.refusal({&source}, "DATA", target, "1ST").fault() == Fault::Invalid);
  for (const char* name : {"SYSCTLG", "PASSWORD"})
    CHECK(disks.refusal({&source}, "DATA", target, name).fault() == Fault::NotPermitted);
  {
    const Transaction undone(disks.system.media());
    relocateDataSet({&source}, "DATA", target, "MOVED", {});
  }
  CHECK(!target.vtoc().find("MOVED"));
  CHECK(readRecords(source, "DATA") == cards("A", 200));

  source.access(source.vtoc().obtain("DATA"), Deb::Rights::Output, "TEST").format(std::array{DiskRecord{{0, 7}}});
  CHECK(mentions(disks.refusal({&source}, "DATA", target), "blocks behind its end-of-file record"));
  changeLabel(source, "DATA", [](DataSetLabel& label) { label.unmovable = true; });
  CHECK(mentions(disks.refusal({&source}, "DATA", target), "unmovable"));
  relocateDataSet({&source}, "DATA", source, "RENAMED", {});
  CHECK(source.vtoc().names() == std::vector<std::string>{"RENAMED"});
}

}  // namespace
}  // namespace os360::test
