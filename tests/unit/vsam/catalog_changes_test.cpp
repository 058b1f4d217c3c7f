#include <random>

#include "catalog/search/catalogs.h"
#include "dm/access/qsam_writer.h"
#include "dm/job/allocation.h"
#include "mkvol/check/check.h"
#include "support/support.h"
#include "support/vsam_samples.h"
#include "volumes/base/log.h"

namespace os360::test {
namespace {

using Names = std::vector<std::string>;

const std::vector<CatalogedVolume> kOnOne{{0x30C02008, "ONE"}};

struct Installation {
  Scratch scratch;
  System system;
  DiskVolume& disk = add("ONE");

  DiskVolume& add(const std::string& serial) { return newDisk(system, scratch.path(serial), serial); }
};

Names namesIn(VsamCatalog& catalog) {
  Names names;
  for (auto next = catalog.nameAfter(""); next; next = catalog.nameAfter(*next)) names.push_back(*next);
  return names;
}

std::uint32_t freeRecordsOn(DiskVolume& disk) {
  const CatalogLayout layout = CatalogLayout::read(disk);
  return CatalogCluster(disk, layout).control().freeRecords;
}

void catalogMany(VsamCatalog& catalog, int count) {
  for (int number = 0; number < count; ++number)
    catalog.change(
        [number](EntryEditor& editor) { editor.catalog(fmt::format("D{}.N{}", number * 7 % 10, number), kOnOne); });
}

/// Overwrites one block of the catalog's data space.
void spoil(DiskVolume& disk, Ttr block) {
  Transaction transaction(disk.system().media());
  TrackIo(disk.system().ios(), Deb(disk.ucb(), catalogSpacesOn(disk).front().extents, Deb::Rights::Output), "TEST")
      .update({block, {}, Bytes(kSampleInterval, 0xE7)});
  transaction.commit();
}

bool says(const Error& error, std::string_view words) {
  return std::string_view(error.what()).find(words) != std::string_view::npos;
}

}  // namespace

TEST_CASE_FIXTURE(Installation, "random changes keep the catalog sound and equal to a plain map, and lose no record") {
  makeVsamCatalog(disk, {.recordAreas = 60, .nameAreas = 12});
  VsamCatalog catalog(disk);
  const std::uint32_t freeAtFirst = freeRecordsOn(disk);
  std::map<std::string, std::vector<CatalogedVolume>> model;
  std::mt19937 random(360);
  for (int step = 0; step < 1500; ++step) {
    const auto anyName = [&random] { return fmt::format("Q{}.N{}", random() % 20, random() % 25); };
    const std::string name = anyName();
    const std::string other = anyName();
    const std::vector<CatalogedVolume> volumes(random() % 12 == 0 ? 1 + random() % 59 : 1,
                                               {0x32008003, fmt::format("T{}", step), 1});
    catalog.change([&](EntryEditor& editor) {
      if (!model.contains(name) || random() % 3 == 0) {
        model.contains(name) ? editor.recatalog(name, volumes) : editor.catalog(name, volumes);
        model[name] = volumes;
      } else if (model.contains(other)) {
        editor.uncatalog(name);
        model.erase(name);
      } else {
        editor.rename(name, other);
        model[other] = model.extract(name).mapped();
      }
    });
  }
  CHECK(catalog.check() == Names());
  CHECK(namesIn(catalog).size() == model.size() + 1);
  for (const auto& [name, volumes] : model) {
    CHECK(catalog.find(name).value().volumes == volumes);
    catalog.change([&name = name](EntryEditor& editor) { editor.uncatalog(name); });
  }
  CHECK(freeRecordsOn(disk) == freeAtFirst);
  CHECK(catalog.check() == Names());
}

TEST_CASE_FIXTURE(Installation, "a group of the greatest limit rolls past 9999, and gives all its records back") {
  makeVsamCatalog(disk, {.recordAreas = 30, .nameAreas = 12});
  const std::uint32_t freeAtFirst = freeRecordsOn(disk);
  Catalogs catalogs(system);
  catalogs.buildGroup("G", {255});
  catalogs.catalog("G.G9801V00", kOnOne, {});
  for (int count = 0; count < 299; ++count) catalogs.catalog(catalogs.generation("G", 1).dsname, kOnOne, {});
  CHECK(catalogs.generation("G", 0).dsname == "G.G0101V00");
  CHECK(catalogs.generation("G", -254).dsname == "G.G9846V00");
  CHECK(errorOf([&] { catalogs.catalog("G.G5000V00", kOnOne, {}); }).fault() == Fault::Invalid);
  CHECK(errorOf([&] { catalogs.deleteGroup("G"); }).fault() == Fault::NotEmpty);
  CHECK(VsamCatalog(disk).check() == Names());
  for (int left = 255; left > 0; --left) catalogs.uncatalog(catalogs.generation("G", -left / 2).dsname);
  catalogs.deleteGroup("G");
  CHECK(freeRecordsOn(disk) == freeAtFirst);
}

TEST_CASE_FIXTURE(Installation, "a generation that rolls off is scratched with its entry, or neither goes") {
  makeVsamCatalog(disk);
  Catalogs catalogs(system);
  catalogs.buildGroup("G", {1, false, true});
  allocateDataSet(disk, {.dsname = "G.G0001V00", .expires = {2099, 1}});
  catalogs.catalog("G.G0001V00", kOnOne, {});
  CHECK(catalogs.rollsOff("G.G0002V00") == Names{"G.G0001V00"});
  CHECK(errorOf([&] { catalogs.catalog("G.G0002V00", kOnOne, {}); }).fault() == Fault::NotPermitted);
  CHECK(catalogs.generation("G", 0).dsname == "G.G0001V00");
  CHECK(!catalogs.has("G.G0002V00"));
  DataSetLabel label = disk.vtoc().obtain("G.G0001V00");
  label.expires = {};
  disk.vtoc().store(label);
  catalogs.catalog("G.G0002V00", kOnOne, {});
  CHECK(!disk.vtoc().find("G.G0001V00"));
  CHECK(!catalogs.has("G.G0001V00"));
}

TEST_CASE_FIXTURE(Installation, "a catalog that must not be written says why, and stays as it is") {
  std::string why;
  SUBCASE("recoverable") { makeVsamCatalog(disk, {.recoverable = true}), why = "recoverable"; }
  SUBCASE("protected") { makeVsamCatalog(disk, {.password = "SECRET"}), why = "protected"; }
  SUBCASE("damaged") { makeVsamCatalog(disk), spoil(disk, {3, 2}), why = "damaged"; }
  SUBCASE("out of records") { makeVsamCatalog(disk, {.recordAreas = 2}), why = "full: it has no free record"; }
  SUBCASE("out of room for names") { makeVsamCatalog(disk, {.nameAreas = 1}), why = "full: its names"; }
  VsamCatalog catalog(disk);
  CHECK(says(errorOf([&] { catalogMany(catalog, 200); }), why));
  const std::uint32_t freeRecords = freeRecordsOn(disk);
  VsamCatalog fresh(disk);
  CHECK(namesIn(fresh) == namesIn(catalog));
  if (why == "damaged") return;
  CHECK(fresh.check() == Names());
  CHECK(freeRecords + namesIn(fresh).size() + 3 ==
        offsetOf(CatalogLayout::read(disk).nameAreas.front().data) / kSampleInterval);
}

TEST_CASE_FIXTURE(Installation, "damage costs only the entries that it touches") {
  makeVsamCatalog(disk);
  Names expected;
  {
    VsamCatalog sound(disk);
    catalogMany(sound, 90);
    expected = namesIn(sound);
  }
  std::size_t unreadable = 0;
  SUBCASE("the sequence set") { spoil(disk, {33, 1}); }
  SUBCASE("an interval of names") { spoil(disk, {34, 1}); }
  SUBCASE("the upper index") { spoil(disk, {32, 1}); }
  SUBCASE("a record") { spoil(disk, {31, 5}), unreadable = 1; }
  setLogSink([](const std::string&) {});
  VsamCatalog catalog(disk);
  CHECK(namesIn(catalog) == expected);
  CHECK(std::ranges::count_if(expected, [&](const std::string& name) {
          return catalog.find(name).value().trouble.has_value();
        }) == unreadable);
  CHECK(!catalog.check().empty());
  CHECK(errorOf([&] { catalog.requireWritable(); }).fault() == Fault::Corrupt);
}

TEST_CASE_FIXTURE(Installation, "a catalog whose first records are damaged is empty, and says so once") {
  makeVsamCatalog(disk);
  spoil(disk, {1, 1});
  Names log;
  setLogSink([&log](const std::string& line) { log.push_back(line); });
  Catalogs catalogs(system);
  CHECK(!catalogs.locate("A.B"));
  CHECK(says(errorOf([&] { catalogs.catalog("A.B", kOnOne, {}); }), "damaged"));
  setLogSink([](const std::string&) {});
  CHECK(log.size() == 1);
}

TEST_CASE_FIXTURE(Installation, "without a master, a new name goes where its first qualifier is, or nowhere") {
  DiskVolume& second = add("TWO");
  makeVsamCatalog(disk, {.name = "FIRST"});
  makeVsamCatalog(second, {.name = "SYS1.SECOND"});
  VsamCatalog(disk).change([](EntryEditor& editor) { editor.catalog("BOTH.A", kOnOne); });
  VsamCatalog(second).change(
      [](EntryEditor& editor) { editor.catalog("BOTH.B", kOnOne), editor.catalog("PAY.A", kOnOne); });
  SUBCASE("") {
    Catalogs catalogs(system);
    catalogs.catalog("PAY.B", kOnOne, {});
    CHECK(catalogs.nameOfHolder("PAY.B") == "SYS1.SECOND");
    for (const char* name : {"BOTH.C", "SYS1.C"})
      CHECK(says(errorOf([&] { catalogs.catalog(name, kOnOne, {}); }), "master catalog is not attached"));
    catalogs.rename("BOTH.A", "PAY.C", {});
    CHECK(catalogs.nameOfHolder("PAY.C") == "SYS1.SECOND");
    CHECK(!catalogs.has("BOTH.A"));
  }
  SUBCASE("unless the nucleus names one") {
    writeRecords(system,
                 {.dsname = "SYS1.NUCLEUS",
                  .member = "SYSCATLG",
                  .status = Status::New,
                  .volumes = {"ONE"},
                  .space = Space{SpaceUnit::Tracks, 2, 1, 1},
                  .dcb = DcbAttributes::of({kRecfmU, 0, 800})},
                 {card("TWO")});
    Catalogs catalogs(system);
    catalogs.catalog("BOTH.C", kOnOne, {});
    CHECK(catalogs.nameOfHolder("BOTH.C") == "SYS1.SECOND");
  }
}

TEST_CASE_FIXTURE(Installation, "an ICF catalog is named as such") {
  giveToVsam(disk, "SYS1.VVDS.VONE", 2);
  system.media().checkpoint();
  CHECK(Catalogs(system).empty());
  const Report report = checkImage(realHost(), {scratch.path("ONE")});
  CHECK(report.faults() == 0);
  CHECK(report.findings().back().what.find("ICF catalog") != std::string::npos);
}

}  // namespace os360::test
