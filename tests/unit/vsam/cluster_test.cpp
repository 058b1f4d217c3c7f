#include "catalog/search/catalogs.h"
#include "dm/access/qsam_reader.h"
#include "dm/access/vsam.h"
#include "support/vsam_samples.h"
#include "unit/vsam/tables.h"

namespace os360::test {
namespace {

std::vector<Bytes> allRecords(Vsam& vsam) {
  std::vector<Bytes> records;
  while (const auto record = vsam.get()) records.push_back(toBytes(*record));
  return records;
}

Bytes copied(const std::optional<ByteView>& record) { return record ? toBytes(*record) : Bytes(); }

struct Clusters {
  Scratch scratch;
  System system;
  DiskVolume& disk = newDisk(system, scratch.path("one"), "ONE");
  Task task{system};
  int opened = 0;

  std::unique_ptr<Vsam> open(const ClusterDefinition& cluster) {
    const std::string ddname = fmt::format("DD{}", ++opened);
    task.allocate({.ddname = ddname,
                   .dsname = cluster.name,
                   .volumes = {"ONE"},
                   .cluster = std::make_shared<const ClusterDefinition>(cluster)});
    return std::make_unique<Vsam>(task, Dcb{ddname});
  }
  Fault faultOf(const ClusterDefinition& cluster) {
    return errorOf([&] { allRecords(*open(cluster)); }).fault();
  }
  void put(const ComponentDefinition& component, std::uint32_t number, const std::vector<Bytes>& records) {
    putInterval(system, component, number, ControlInterval::encode(kSampleInterval, records));
  }
};

}  // namespace

TEST_CASE("each record of the real clusters is found again by its key, slot and address, and behind its note") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  system.attachDisk({scratch.copyOf("vsam/made-clusters.3350.cckd")});
  Catalogs catalogs(system);
  std::vector<Row> rows = vsamTable("made-clusters.3350.cckd.clusters.tsv");
  rows.push_back({"KICKS.MURACH.INVOICE.PATH", "path", "7", "2723"});
  for (const Row& row : rows) {
    CAPTURE(row[0]);
    Task task(system, {.locator = &catalogs});
    task.allocate({.ddname = "IN", .dsname = row[0]});
    Vsam inOrder(task, {"IN"});
    Vsam direct(task, {"IN"});
    std::size_t records = 0;
    std::size_t bytes = 0;
    for (Bytes noted; const auto found = inOrder.get(); noted = inOrder.note(), ++records) {
      const Bytes record = toBytes(*found);
      bytes += record.size();
      if (row[1] == "ksds") REQUIRE(copied(direct.get(inOrder.key())) == record);
      if (row[1] == "rrds") REQUIRE(copied(direct.get(inOrder.slot())) == record);
      if (row[1] == "rrds")
        REQUIRE(CodePage::cp037().decode(record).starts_with(
            fmt::format("SLOT {:05}", static_cast<unsigned>(inOrder.slot()))));
      if (row[1] != "path") REQUIRE(copied(direct.get(inOrder.rba())) == record);
      if (row[1] != "path") REQUIRE(!direct.get(inOrder.rba() + 1));
      if (noted.empty()) continue;
      direct.pointBehind(noted);
      REQUIRE(copied(direct.get()) == record);
    }
    CHECK(fmt::format("{} {}", records, bytes) == row[2] + " " + row[3]);
    if (row[1] == "rrds")
      CHECK((!direct.get(SlotNumber{7}) && !direct.get(SlotNumber{0}) && !direct.get(SlotNumber{UINT32_MAX})));
    if (row[1] == "ksds") CHECK(!direct.get(Bytes(direct.cluster().keyLength, 0xFE)));
  }
}

TEST_CASE("a read by key goes through the index") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  system.attachDisk({scratch.copyOf("vsam/made-clusters.3350.cckd")});
  Catalogs catalogs(system);
  Task task(system, {.locator = &catalogs});
  task.allocate({.ddname = "IN", .dsname = "MADE.KSDS.DEEP"});
  Vsam inOrder(task, {"IN"});
  Bytes last;
  while (inOrder.get()) last = toBytes(inOrder.key());
  const auto requests = [&system] { return system.ios().statistics().front().excps; };
  const auto before = requests();
  CHECK(Vsam(task, {"IN"}).get(last).has_value());
  CHECK(requests() - before <= 6);
  CHECK(errorOf([&] { QsamReader(task, {"IN"}); }).fault() == Fault::Invalid);
  CHECK(errorOf([&] { inOrder.get(SlotNumber{1}); }).fault() == Fault::Invalid);
}

TEST_CASE_FIXTURE(Clusters, "a cluster on two volumes is read whole, or not at all") {
  DiskVolume& second = newDisk(system, scratch.path("two"), "TWO");
  ClusterDefinition cluster{.name = "BOTH", .longestRecord = 80};
  cluster.data = sampleComponent(
      "BOTH.DATA", {{&disk, giveToVsam(disk, "BOTH.DATA", 1)}, {&second, giveToVsam(second, "BOTH.DATA", 1)}});
  const std::vector<Bytes> records = cards("BOTH", 15);
  for (std::uint32_t number = 0; number < 15; ++number) put(cluster.data, number, {records[number]});
  cluster.data.highUsed = Rba{15 * kSampleInterval};
  CHECK(allRecords(*open(cluster)) == records);
  cluster.data.parts.back().volume = "GONE";
  CHECK(errorOf([&] { open(cluster); }).fault() == Fault::NotMounted);
}

TEST_CASE_FIXTURE(Clusters, "the end of an entry-sequenced cluster is never guessed") {
  ClusterDefinition cluster = sampleCluster(disk, "LOG", cards("LOG", 12), 4);
  cluster.data.highUsed = Rba{kSampleInterval};
  CHECK(allRecords(*open(cluster)).size() == 4);
  cluster.leftOpen = true;
  CHECK(allRecords(*open(cluster)).size() == 12);
  cluster.data.highUsed = Rba{5 * kSampleInterval};
  CHECK(faultOf(cluster) == Fault::Corrupt);
}

TEST_CASE_FIXTURE(Clusters, "a path gives the records of an entry-sequenced base by their addresses") {
  const std::vector<Bytes> records = cards("BASE", 8);
  const auto pointing = [](const char* key, std::uint32_t first, std::uint32_t second) {
    Bytes record{0, 4, 0, 2, 1, ebcdicField(key, 1)[0], 0, 0, 0, 0, 0, 0, 0, 0};
    put32(record, 6, first);
    put32(record, 10, second);
    return record;
  };
  ClusterDefinition path = sampleCluster(disk, "AIX", {pointing("A", 512 + 80, 0), pointing("B", 160, 512)}, 2, 1);
  path.keyOffset = 5;
  path.base = std::make_shared<const ClusterDefinition>(sampleCluster(disk, "BASE", records, 4));
  CHECK(allRecords(*open(path)) == std::vector{records[5], records[0], records[2], records[4]});
  const auto byKey = open(path);
  CHECK(copied(byKey->get(ebcdicField("B", 1))) == records[2]);
  CHECK(byKey->hasDuplicate());
  put(path.data, 0, {pointing("A", 81, 0)});
  CHECK(faultOf(path) == Fault::Corrupt);
}

TEST_CASE_FIXTURE(Clusters, "damage in a key-sequenced cluster is an error, and never a short or endless read") {
  const std::vector<Bytes> records = cards("KEY", 12);
  ClusterDefinition cluster = sampleCluster(disk, "KEYS", records, 4, 8);
  CHECK(allRecords(*open(cluster)) == records);
  const auto putIndex = [&](std::uint32_t number, const IndexRecord& record) {
    put(cluster.index.value(), number, {record.encode(505).value()});
  };
  const Bytes fourth = ebcdicField("KEY 0004", 8);
  SUBCASE("keys out of order") { put(cluster.data, 1, {records[5], records[4]}); }
  SUBCASE("a key that belongs elsewhere") { put(cluster.data, 0, {records[0], records[6]}); }
  SUBCASE("a record shorter than its key") { put(cluster.data, 1, {Bytes(3, 0xD2)}); }
  SUBCASE("an interval of rubbish") { putInterval(system, cluster.data, 2, Bytes(kSampleInterval, 0xE7)); }
  SUBCASE("an index that ends early") { putIndex(0, {.entries = {{fourth, 0}}}); }
  SUBCASE("an index that points outside its area") { putIndex(0, {.entries = {{{}, 200}}}); }
  SUBCASE("an index that loops") {
    put(cluster.data, 5, {});
    putIndex(0, {.next = Rba{kSampleInterval}, .entries = {{fourth, 0}}});
    putIndex(1, {.next = Rba{kSampleInterval}, .entries = {{{}, 5}}});
  }
  SUBCASE("tracks that VSAM no longer has") { disk.vtoc().scratch("KEYS.DATA"); }
  CHECK(faultOf(cluster) == Fault::Corrupt);
}

TEST_CASE_FIXTURE(Clusters, "records that an interrupted split has left in two places are given once") {
  const std::vector<Bytes> records = cards("KEY", 6);
  const ClusterDefinition cluster = sampleCluster(disk, "KEYS", records, 3, 8);
  Bytes unsplit = ControlInterval::encode(kSampleInterval, records);
  unsplit[kSampleInterval - 2] |= 0x80U;
  putInterval(system, cluster.data, 0, unsplit);
  CHECK(allRecords(*open(cluster)) == records);
}

TEST_CASE_FIXTURE(Clusters, "a cluster with a read password opens only for a user who has given it") {
  ClusterDefinition cluster = sampleCluster(disk, "SECRET", cards("S", 2), 2);
  cluster.readPasswords = {ebcdicField("SESAME", 8)};
  makeVsamCatalog(disk, {.clusters = {cluster}});
  cluster = *VsamCatalog(disk).find("SECRET").value().cluster;
  CHECK(faultOf(cluster) == Fault::Denied);
  CHECK(errorOf([&] { system.passwords().unlockCluster({}, "SECRET", cluster.readPasswords, "WRONG"); }).fault() ==
        Fault::Denied);
  system.passwords().unlockCluster(UserId{7}, "SECRET", cluster.readPasswords, "sesame");
  CHECK(faultOf(cluster) == Fault::Denied);
  system.passwords().unlockCluster({}, "SECRET", cluster.readPasswords, "sesame");
  CHECK(allRecords(*open(cluster)) == cards("S", 2));
}

}  // namespace os360::test
