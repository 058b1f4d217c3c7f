#include "catalog/catalog.h"

#include <atomic>
#include <fstream>
#include <map>
#include <random>
#include <sstream>
#include <thread>

#include "catalog/catalog_file.h"
#include "dm/job/allocation.h"
#include "support/support.h"
#include "volumes/base/words.h"

namespace os360::test {
namespace {

using Kind = CatalogEntry::Kind;
using Names = std::vector<std::string>;

std::string contentOf(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

/// The tree in the form of the corpus's .catalog files.
std::string listing(Catalog& catalog, const std::string& level = "") {
  std::string text;
  for (const CatalogEntry& entry : catalog.list(level)) {
    const std::string name = level.empty() ? entry.name : level + "." + entry.name;
    Names serials;
    for (const CatalogedVolume& volume : entry.volumes) serials.push_back(volume.serial);
    const bool group = entry.kind == Kind::GenerationIndex;
    text += fmt::format(
        "{}\t{}\t{}\n", join(split(name, '.'), "/"),
        std::array{"index", "dataset", "generations", "alias", "cvol"}.at(static_cast<std::size_t>(entry.kind)),
        group ? std::to_string(entry.rule.limit) : entry.target + join(serials, ","));
    if (group || entry.kind == Kind::Index) text += listing(catalog, name);
  }
  return text;
}

std::string faultsOf(DiskVolume& volume) { return join(checkCatalog(volume), "\n"); }

DiskVolume& attachCorpus(System& system, const std::string& name) {
  return system.attachDisk({.path = corpusPath("catalog/" + name), .readOnly = true});
}

std::vector<CatalogedVolume> onVolumes(std::size_t count, const std::string& first = "VOL001") {
  std::vector<CatalogedVolume> volumes{{0x30C02008, first}};
  while (volumes.size() < count) volumes.push_back({0x30C02008, fmt::format("VOL{:03}", volumes.size() + 1)});
  return volumes;
}

/// What follows `key` in an IEHPROGM statement, up to the next operand.
std::string operand(const std::string& statement, const std::string& key) {
  const std::size_t at = statement.find(key);
  if (at == std::string::npos) return "";
  const std::string rest = statement.substr(at + key.size());
  const std::size_t open = rest.find('(');
  return rest.substr(0, open < rest.find(',') ? rest.find(')') : rest.find(','));
}

std::vector<CatalogedVolume> volumesIn(const std::string& statement) {
  const std::map<std::string, std::uint32_t> codes{
      {"2314", 0x30C02008}, {"3330", 0x30502009}, {"3340", 0x3050200A}, {"2400", 0x30008001}};
  std::string text = operand(statement, ",VOL=");
  std::erase(text, '(');
  std::vector<CatalogedVolume> volumes;
  for (const std::string& word : split(text.substr(5), ',')) {
    if (const auto sequence = parseNumber(word)) {
      volumes.back().sequence = narrow<std::uint16_t>(*sequence);
    } else {
      volumes.push_back({codes.at(text.substr(0, 4)), word});
    }
  }
  return volumes;
}

void carryOut(Catalog& catalog, const std::string& statement) {
  const std::string index = operand(statement, "INDEX=");
  if (statement.starts_with("BLDX")) catalog.buildIndex(index);
  if (statement.starts_with("BLDA")) catalog.buildAlias(operand(statement, "ALIAS="), index);
  if (statement.starts_with("CONNECT") && index == "REMOTE") catalog.connect(index, volumesIn(statement).front());
  if (statement.starts_with("CATLG")) catalog.catalog(operand(statement, "DSNAME="), volumesIn(statement), {});
  if (statement.starts_with("BLDG"))
    catalog.buildGenerationIndex(
        index, {narrow<std::uint8_t>(std::stoi(operand(statement, "ENTRIES="))),
                statement.find(",EMPTY") != std::string::npos, statement.find(",DELETE") != std::string::npos});
}

/// Each block's key and the count of its bytes in use.
std::vector<std::string> layoutOf(DiskVolume& volume) {
  const CatalogFile file(volume, Deb::Rights::Input);
  std::vector<std::string> layout;
  for (std::uint32_t track = 0; track < file.io().deb().tracks(); ++track) {
    for (const DiskRecord& record : file.io().readTrack(track))
      layout.push_back(fmt::format("{} {} {}", record.address.text(), Name8::decode(record.key).text(),
                                   isFreeKey(record.key) ? 0 : get16(record.data, 0)));
  }
  return layout;
}

struct Fresh {
  Scratch scratch;
  System system;
  DiskVolume& disk = newDisk(system, scratch.path("a.ckd"), "VOL001", "2314", 30, std::nullopt);
  Catalog catalog{system, disk};
  Fresh() { Catalog::create(disk, 1); }

  void editBlock(Ttr address, const std::function<void(DiskRecord&)>& edit) {
    const TrackIo io = disk.access(disk.vtoc().obtain("SYSCTLG"), Deb::Rights::Output, "TEST");
    DiskRecord record = io.read(address, 8, 256);
    edit(record);
    io.update(record);
  }
  void saveGeneration(const std::string& group, Date expires = {}) {
    Transaction transaction(system.media());
    const std::string name = catalog.generation(group, 1).dsname;
    allocateDataSet(disk, {.dsname = name, .expires = expires});
    catalog.catalog(name, onVolumes(1), {});
    transaction.commit();
  }
};

TEST_CASE("the real system's catalogs list as expected and keep every rule") {
  if (!haveCorpus()) return;
  for (const std::string name :
       {"cat001-1.2314.cckd", "cat001-2.2314.cckd", "cat002-2.3330.cckd", "mvol01.2314.cckd"}) {
    System system;
    Catalog catalog(system, attachCorpus(system, name));
    CHECK(listing(catalog) == contentOf(corpusPath("catalog/" + name + ".catalog")));
    CHECK(faultsOf(catalog.residence()) == "");
  }
}

TEST_CASE("key searches lead through aliases, generations and control volumes") {
  if (!haveCorpus()) return;
  System system;
  Catalog catalog(system, attachCorpus(system, "cat001-2.2314.cckd"));
  for (int number = 0; number < 100; ++number) CHECK(catalog.locate(fmt::format("BIG.DS{:03}", number)));
  CHECK(catalog.locate("wages.y1972.totals")->dsname == "PAY.Y1972.TOTALS");
  CHECK(catalog.locate("TAPE.FILE3")->volumes == std::vector<CatalogedVolume>{{0x30008001, "TAPE01", 3}});
  CHECK(catalog.locate("MULTI.V45")->volumes == onVolumes(45));
  CHECK(catalog.find("WAGES")->target == "PAY");
  CHECK(catalog.find("GDG.BOTH")->generations == 25);
  for (const char* absent : {"BIG.DS100", "PAY.MASTER.X", "PAY..X", "", ".git", "TOOLONGNAME"})
    CHECK(!catalog.find(absent));
  CHECK(catalog.generation("GDG.KEEP5", -1).dsname == "GDG.KEEP5.G0006V01");
  CHECK(catalog.generation("GDG.NONE", 1).dsname == "GDG.NONE.G0001V00");
  CHECK(catalog.generation("GDG.DEL3", 1).model.blksize == 800);
  CHECK(errorOf([&] { catalog.generation("GDG.WRAP", 1); }).fault() == Fault::NotFound);
  CHECK(errorOf([&] { catalog.generation("GDG.DEL3", -3); }).fault() == Fault::NotFound);
  CHECK(catalog.rollsOff("GDG.KEEP5.G0008V00") == Names{"GDG.KEEP5.G0003V00"});
  CHECK(catalog.rollsOff("GDG.KEEP5.G0006V02") == Names{"GDG.KEEP5.G0006V01"});
  CHECK(errorOf([&] { catalog.list("REMOTE"); }).fault() == Fault::NotMounted);
  attachCorpus(system, "cat002-2.3330.cckd");
  CHECK(catalog.locate("REMOTE.MANY.I39.DS"));
  CHECK(catalog.list("REMOTE").size() == 3);
}

TEST_CASE("repeating the real system's job gives its entries, in its blocks") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  DiskVolume& first = system.attachDisk({scratch.copyOf("catalog/cat001-1.2314.cckd")});
  DiskVolume& second = system.attachDisk({scratch.copyOf("catalog/cat002-1.3330.cckd")});
  Catalog catalog(system, first);
  std::string statement;
  for (const std::string& line : split(contentOf(corpusPath("listings/cat2-build.jcl")), '\n')) {
    if (line.find("DSN=GDG.DEL3(+1)") != std::string::npos) {
      const std::string name = catalog.generation("GDG.DEL3", 1).dsname;
      allocateDataSet(first, {.dsname = name});
      catalog.catalog(name, onVolumes(1, "CAT001"), {});
    }
    if (!line.starts_with(' ')) continue;
    statement += line.substr(0, 71);
    std::erase(statement, ' ');
    if (line.size() < 72 || line[71] == ' ') carryOut(catalog, std::exchange(statement, ""));
  }
  Catalog remote(system, second);
  CHECK(listing(catalog) == contentOf(corpusPath("catalog/cat001-2.2314.cckd.catalog")));
  CHECK(listing(remote) == contentOf(corpusPath("catalog/cat002-2.3330.cckd.catalog")));
  CHECK(faultsOf(first) + faultsOf(second) == "");
  CHECK(first.vtoc().names("GDG.DEL3.") == Names{"GDG.DEL3.G0003V00", "GDG.DEL3.G0004V00", "GDG.DEL3.G0005V00"});
  System real;
  CHECK(join(layoutOf(first), "\n") == join(layoutOf(attachCorpus(real, "cat001-2.2314.cckd")), "\n"));
  CHECK(join(layoutOf(second), "\n") == join(layoutOf(attachCorpus(real, "cat002-2.3330.cckd")), "\n"));
}

/// The system's own lookup, which trusts the keys.
bool foundByKeys(const CatalogFile& file, const std::string& name) {
  Ttr from = kVolumeIndex;
  for (const std::string& qualifier : split(name, '.')) {
    const Name8 wanted = Name8::of(qualifier);
    IndexBlock block = file.search(from, wanted);
    while (block.entries.back().name < wanted && !block.next.isZero()) block = file.search(block.next, wanted);
    const auto entry =
        std::find_if(block.entries.begin(), block.entries.end(), [&](const IndexEntry& e) { return e.name == wanted; });
    if (entry == block.entries.end()) return false;
    from = entry->ttr;
  }
  return true;
}

TEST_CASE_FIXTURE(Fresh, "10,000 random operations keep every rule") {
  std::mt19937 random(360);
  std::map<std::string, std::size_t> dataSets;
  std::set<std::string> indexes;
  std::set<std::string> aliases;
  std::set<int> generations;
  int newest = 0;
  catalog.buildIndex("TOP");
  catalog.buildGenerationIndex("TOP.GROUP", {40});
  const auto pick = [&](std::size_t count) { return std::size_t{random()} % count; };
  const auto toggle = [](std::set<std::string>& set, const std::string& name) {
    return set.erase(name) == 0 && set.insert(name).second;
  };
  const std::array<std::size_t, 10> counts{1, 1, 1, 1, 2, 3, 5, 6, 21, 45};
  for (int step = 1; step <= 10000; ++step) {
    const std::size_t volumes = counts.at(pick(counts.size()));
    if (const std::size_t action = pick(20); action == 0) {
      const std::string name = fmt::format("TOP.I{}", pick(40));
      toggle(indexes, name) ? catalog.buildIndex(name) : catalog.deleteIndex(name);
    } else if (action == 1) {
      const std::string name = fmt::format("A{}", pick(30));
      toggle(aliases, name) ? catalog.buildAlias(name, "TOP") : catalog.deleteAlias(name);
    } else if (action == 2) {
      catalog.catalog(fmt::format("TOP.GROUP.G{:04}V00", ++newest), onVolumes(volumes), {});
      if (generations.insert(newest); generations.size() > 40) generations.erase(generations.begin());
    } else if (action == 3 && pick(2) == 0 && generations.erase(newest - 5) > 0) {
      catalog.uncatalog(fmt::format("TOP.GROUP.G{:04}V00", newest - 5));
    } else {
      const std::string name = pick(3) == 0 ? fmt::format("L{}.M{}.D{}", pick(3), pick(3), pick(12))
                                            : fmt::format("{}D{}", pick(4) == 0 ? "" : "TOP.", pick(500));
      // Growing and shrinking by turns frees blocks and takes them again.
      if (pick(10) < (step / 2500 % 2 == 0 ? 8U : 1U)) {
        catalog.catalog(name, onVolumes(dataSets[name] = volumes), {});
      } else if (dataSets.erase(name) > 0) {
        catalog.uncatalog(name);
      } else {
        REQUIRE(errorOf([&] { catalog.uncatalog(name); }).fault() == Fault::NotFound);
      }
    }
    if (step % 100 == 0) REQUIRE(faultsOf(disk) == "");
    if (step % 2000 != 0) continue;
    Catalog fresh(system, disk);
    const CatalogFile file(disk, Deb::Rights::Input);
    for (const auto& [name, count] : dataSets) {
      REQUIRE(foundByKeys(file, name));
      REQUIRE(fresh.locate(name).value().volumes == onVolumes(count));
    }
    const std::string all = listing(fresh);
    CHECK(all == listing(catalog));
    CHECK(narrow<std::size_t>(std::count(all.begin(), all.end(), '\n')) ==
          dataSets.size() + indexes.size() + aliases.size() + generations.size() + 2 + 3 + 9);
  }
  CHECK(totalTracks(disk.vtoc().obtain("SYSCTLG").extents, disk.geometry()) > 10);
}

TEST_CASE_FIXTURE(Fresh, "refusals name their cause and change nothing") {
  catalog.catalog("A.B", onVolumes(1), {});
  catalog.buildIndex("E");
  catalog.buildAlias("F", "E");
  catalog.buildGenerationIndex("G", {1});
  catalog.catalog("G.G0005V00", onVolumes(1), {});
  const std::string before = listing(catalog);
  const auto faultOf = [](const std::function<void()>& action) { return errorOf(action).fault(); };
  CHECK(faultOf([&] { catalog.buildIndex("A"); }) == Fault::Exists);
  CHECK(faultOf([&] { catalog.catalog("A", onVolumes(1), {}); }) == Fault::Exists);
  CHECK(faultOf([&] { catalog.catalog("A.B.C", onVolumes(1), {}); }) == Fault::NotDirectory);
  CHECK(faultOf([&] { catalog.catalog("N.1X", onVolumes(1), {}); }) == Fault::Invalid);
  CHECK(faultOf([&] { catalog.deleteIndex("A"); }) == Fault::NotEmpty);
  CHECK(faultOf([&] { catalog.deleteIndex("E"); }) == Fault::Busy);
  CHECK(faultOf([&] { catalog.buildAlias("H", "G"); }) == Fault::Invalid);
  for (const char* name : {"G.G0000V00", "G.G0004V00", "G.OTHER", "G.X.Y"})
    CHECK(faultOf([&] { catalog.catalog(name, onVolumes(1), {}); }) == Fault::Invalid);
  {
    const Transaction undone(system.media());
    catalog.catalog("A.C", onVolumes(7), {});
    CHECK(catalog.list("A").size() == 2);
  }
  CHECK(listing(catalog) == before);
  CHECK(faultsOf(disk) == "");
}

TEST_CASE_FIXTURE(Fresh, "a generation that cannot be scratched rolls nothing off") {
  catalog.buildGenerationIndex("G", {2, true, true});
  for (int count = 0; count < 3; ++count) saveGeneration("G");
  CHECK(disk.vtoc().names("G.") == Names{"G.G0003V00"});
  Date later = Date::today();
  ++later.year;
  saveGeneration("G", later);
  CHECK(errorOf([&] { saveGeneration("G"); }).fault() == Fault::NotPermitted);
  CHECK(disk.vtoc().names("G.") == Names{"G.G0003V00", "G.G0004V00"});
  CHECK(catalog.list("G").size() == 2);
}

TEST_CASE_FIXTURE(Fresh, "an unformatted catalog is empty until its first change") {
  DiskVolume& other = newDisk(system, scratch.path("b.cckd"), "VOL002", "3390");
  allocateDataSet(other, {.dsname = "SYSCTLG"});
  catalog.connect("FAR", {other.model().ucbType, "VOL002"});
  CHECK(catalog.list("FAR").empty());
  catalog.catalog("FAR.AWAY", onVolumes(1), {});
  CHECK(catalog.locate("FAR.AWAY"));
  CHECK(layoutOf(other).size() == 5 * 45);
  CHECK(faultsOf(other) == "");
  catalog.disconnect("FAR");
  CHECK(!catalog.locate("FAR.AWAY"));
  catalog.connect("ROUND", {0, "VOL002"});
  Catalog(system, other).connect("ROUND", {0, "VOL001"});
  CHECK(errorOf([&] { Catalog(system, disk).locate("ROUND.X"); }).fault() == Fault::Corrupt);
}

TEST_CASE_FIXTURE(Fresh, "damage is found, loops end, and derived fields are mended") {
  catalog.buildGenerationIndex("G", {3});
  for (int number = 0; number < 20; ++number) catalog.catalog(fmt::format("X.D{}", number), onVolumes(1), {});
  const auto damage = [&](Ttr block, std::size_t offset, std::uint8_t value) {
    editBlock(block, [&](DiskRecord& record) { record.data[offset] = value; });
  };
  const auto mended = [&](const std::string& fault) {
    CHECK(faultsOf(disk).find(fault) != std::string::npos);
    CHECK(repairCatalog(disk));
    CHECK(faultsOf(disk) == "");
  };
  editBlock({0, 3}, [](DiskRecord& record) { record.key[1] = 0x40; });
  mended("wrong key");
  damage({0, 1}, 20, 3);
  mended("lowest free block");
  damage({0, 1}, 39, 2);
  mended("counts 2 generations");
  damage({0, 3}, 12, 3);
  mended("as its last block");
  damage({0, 3}, 17, 1);
  mended("counts 1 aliases");

  SUBCASE("a wrong free pointer costs no entry") {
    damage({0, 1}, 20, 3);
    Catalog(system, disk).buildIndex("NEW");
    CHECK(faultsOf(disk) == "");
  }
  SUBCASE("a chain that loops") {
    editBlock({0, 5}, [](DiskRecord& record) { record.data[get16(record.data, 0) - 2U] = 3; });
    CHECK(errorOf([&] { Catalog(system, disk).find("X.ZZ"); }).fault() == Fault::Corrupt);
    CHECK(faultsOf(disk).find("loops") != std::string::npos);
    CHECK(!repairCatalog(disk));
  }
  SUBCASE("an index that contains itself") {
    damage({0, 1}, 50, 1);
    CHECK(errorOf([&] { Catalog(system, disk).list("X"); }).fault() == Fault::Corrupt);
  }
}

TEST_CASE_FIXTURE(Fresh, "readers see every name while it changes around them") {
  catalog.catalog("X.KEPT", onVolumes(1), {});
  std::atomic<bool> done = false;
  std::atomic<int> misses = 0;
  std::thread reader([&] {
    while (!done) misses += catalog.locate("X.KEPT") && !catalog.list("X").empty() ? 0 : 1;
  });
  for (int number = 0; number < 200; ++number) catalog.catalog(fmt::format("X.D{}", number), onVolumes(1), {});
  done = true;
  reader.join();
  CHECK(misses == 0);
}

}  // namespace
}  // namespace os360::test
