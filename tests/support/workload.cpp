#include "support/workload.h"

#include "catalog/vsam/vsam_catalog.h"
#include "dm/access/isam/isam.h"
#include "dm/access/isam/isam_load.h"
#include "dm/access/isam/isam_reload.h"
#include "dm/access/qsam_reader.h"
#include "dm/job/allocation.h"
#include "dm/library/librarian.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360::test {

namespace {

void putCards(QsamWriter& writer, const std::string& text, std::size_t records) {
  for (std::size_t number = 1; number <= records; ++number)
    writer.put(ebcdicField(fmt::format("{} {:04}", text, number), 80));
}

Bytes keyedCard(std::size_t key, const char* text) { return ebcdicField(fmt::format(" {:04} {}", key, text), 80); }

std::string describeRecords(Volume& disk, const std::string& dsname, const std::string& member = "",
                            std::uint32_t sequence = 0) {
  Task task(disk.system());
  task.allocate({.ddname = "IN", .dsname = dsname, .member = member, .volumes = {disk.name()}, .sequence = sequence});
  std::uint64_t sum = 0;
  std::size_t records = 0;
  const auto readAll = [&](auto&& reader) {
    for (; const auto record = reader.get(); ++records) sum = checksum(*record, sum);
  };
  if (dsname == Workload::kIndexed) {
    readAll(Isam(task, {"IN"}, OpenMode::Input));
  } else {
    readAll(QsamReader(task, {"IN"}));
  }
  return fmt::format("{} {}({}) {} {:x}\n", disk.name(), dsname, member, records, sum);
}

std::string describeIndex(Catalog& catalog, const std::string& level) {
  std::string text;
  for (const CatalogEntry& entry : catalog.list(level)) {
    const std::string name = level.empty() ? entry.name : level + "." + entry.name;
    text += name + "\n" + (entry.kind == CatalogEntry::Kind::DataSet ? "" : describeIndex(catalog, name));
  }
  return text;
}

}  // namespace

void Workload::catalogHere(const std::string& dsname) {
  catalog_.catalog(dsname, {{data_.model().ucbType, data_.serial()}}, {});
}

void Workload::putDataSet(const std::string& dsname, std::size_t records, Format format) {
  if (data_.vtoc().find(dsname)) scratchDataSet(data_, dsname, {});
  Task task(system_);
  task.allocate({.ddname = "OUT",
                 .dsname = dsname,
                 .status = Status::New,
                 .volumes = {data_.name()},
                 .space = Space{SpaceUnit::Tracks, 1, 1},
                 .dcb = DcbAttributes::of(format),
                 .growBy = 200});
  QsamWriter writer(task, {"OUT"});
  putCards(writer, dsname, records);
  writer.close();
  task.end();
  catalogHere(dsname);
}

void Workload::putMember(const std::string& member, const std::string& text, std::size_t records) {
  if (!data_.vtoc().find(kLibrary)) {
    allocateDataSet(data_, {.dsname = kLibrary,
                            .space = Space{SpaceUnit::Tracks, 2, 1, 1},
                            .dcb = DcbAttributes::of({kRecfmFB, 80, 800})});
    catalogHere(kLibrary);
  }
  Librarian(data_, kLibrary, {}).store(Name8::of(member), {}, 1, [&](QsamWriter& writer) {
    putCards(writer, text, records);
  });
}

void Workload::loadRecords(std::size_t count) {
  Task task(system_);
  task.allocate({.ddname = "OUT",
                 .dsname = kIndexed,
                 .status = Status::New,
                 .volumes = {data_.name()},
                 .dcb = {.dsorg = Dsorg::IndexedSequential, .blksize = 400, .keylen = 4, .rkp = 1, .cylofl = 1}});
  IsamLoad load(task, {"OUT", DcbAttributes::of({kRecfmFB, 80})});
  for (std::size_t number = 1; number <= count; ++number) load.put(keyedCard(10 * number, "LOADED"));
  task.end();
  catalogHere(kIndexed);
}

void Workload::insertRecords(std::size_t firstKey, std::size_t count) {
  Task task(system_);
  task.allocate({.ddname = "IO", .dsname = kIndexed, .volumes = {data_.name()}});
  Isam isam(task, {"IO"}, OpenMode::Update);
  IsamDecb decb;
  for (std::size_t key = firstKey; key < firstKey + count; ++key) {
    if (isam.writeNew(decb, keyedCard(key, "ADDED")) == Outcome::Duplicate)
      isam.write(decb, keyedCard(key, "REPLACED"));
  }
}

void Workload::reorganise() {
  Task task(system_);
  task.allocate({.ddname = "IO", .dsname = kIndexed, .volumes = {data_.name()}});
  IsamReload(task, {"IO"}).reorganise();
}

void Workload::save(std::size_t step) {
  Transaction transaction(system_.media());
  switch (step) {
    case 0:
      putMember("FIRST", "ONE", 30);
      break;
    case 1:
      putDataSet("PAY.HOURS", 90);
      break;
    case 2:
      putMember("SECOND", "TWO", 70);
      break;
    case 3:
      putMember("FIRST", "ONE AGAIN", 45);
      break;
    case 4:
      catalog_.buildGenerationIndex("PAY.WEEKLY", {1, false, true});
      [[fallthrough]];
    case 5:
      putDataSet(catalog_.generation("PAY.WEEKLY", 1).dsname, 20, {kRecfmVBS, 84, 300});
      break;
    case 6:
      putDataSet("PAY.HOURS", 50);
      break;
    case 7:  // The directory outgrows its one block.
      for (int number = 0; number < 22; ++number) putMember(fmt::format("M{}", number), "SMALL", 1);
      break;
    case 8:
      renameDataSet(data_, "PAY.HOURS", "OLD.HOURS", {});
      catalog_.uncatalog("PAY.HOURS");
      catalogHere("OLD.HOURS");
      break;
    case 9:
      Librarian(data_, kLibrary, {}).remove(Name8::of("SECOND"));
      Librarian(data_, kLibrary, {}).compress();
      break;
    case 10:  // The catalog outgrows its track.
      putDataSet("A.B.C.D.E.F.G.H.I.J", 3, {kRecfmVB, 84, 400});
      break;
    case 11:
      scratchDataSet(data_, "OLD.HOURS", {});
      catalog_.uncatalog("OLD.HOURS");
      break;
    case 12:
      putDataSet("PAY.TOTALS", 40, {kRecfmU, 0, 80});
      break;
    case 13:
      loadRecords(60);
      break;
    case 14:  // They push records on to a chain.
      insertRecords(18, 5);
      break;
    case 15:
      insertRecords(700, 1);
      reorganise();
      break;
    case 16:
      insertRecords(301, 1);
      break;
    default:
      putMember("LAST", "THE END", 12);
  }
  transaction.commit();
}

void putOnTape(TapeVolume& tape, std::uint32_t number, std::size_t records) {
  Transaction transaction(tape.system().media());
  const std::string dsname = fmt::format("FILE{}", number);
  Task task(tape.system());
  task.allocate({.ddname = "OUT",
                 .dsname = dsname,
                 .status = Status::New,
                 .volumes = {tape.name()},
                 .dcb = DcbAttributes::of({kRecfmFB, 80, 3200}),
                 .sequence = number});
  QsamWriter writer(task, {"OUT"});
  putCards(writer, dsname, records);
  task.end();
  transaction.commit();
}

std::string describeDisks(System& system) {
  std::string text;
  for (Volume* volume : system.volumes()) {
    auto* tape = dynamic_cast<TapeVolume*>(volume);
    for (const TapeDataSet& each : tape != nullptr ? tape->dataSets() : std::vector<TapeDataSet>())
      text += describeRecords(*tape, "", "", each.number);
  }
  for (DiskVolume* disk : system.disks()) {
    for (const std::string& name : disk->vtoc().names()) {
      const DataSetLabel label = disk->vtoc().obtain(name);
      if (name == "SYSCTLG") {
        Catalog catalog(system, *disk);
        text += describeIndex(catalog, "");
      } else if (label.dsorg == Dsorg::Vsam) {
        for (const VsamEntry& entry : VsamCatalog(*disk).entries(VsamEntry::Kind::DataSet)) text += entry.name + "\n";
      } else if (label.dsorg == Dsorg::Partitioned) {
        for (const DirectoryEntry& entry : system.directories().get(*disk, label)->entries())
          text += describeRecords(*disk, name, entry.name.text());
      } else {
        text += describeRecords(*disk, name);
      }
    }
  }
  return text;
}

}  // namespace os360::test
