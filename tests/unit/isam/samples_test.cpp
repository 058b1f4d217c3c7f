// Repeats the work that IBM's routines did on the corpus volumes, and compares every byte.
#include <fstream>

#include "dm/access/isam/isam.h"
#include "dm/access/isam/isam_check.h"
#include "dm/access/isam/isam_load.h"
#include "dm/job/allocation.h"
#include "images.h"

namespace os360 {

namespace {

using namespace test;

struct Area {
  const char* name;
  std::uint32_t cylinders;
  std::uint32_t embeddedIndex = 0;
  std::vector<std::string> volumes = {"IS2314"};
};

struct Sample {
  std::string name;
  std::string attributes;
  std::vector<Area> areas;
  std::optional<std::size_t> records;
};

const std::vector<Sample> kSamples{
    {"IS.FB.ONECYL", "RECFM=FB LRECL=80 BLKSIZE=800 KEYLEN=8 RKP=1 OPTCD=YLR CYLOFL=3", {{"", 1}}, 205},
    {"IS.FB.ONEAREA", "RECFM=FB LRECL=80 BLKSIZE=800 KEYLEN=8 RKP=1 OPTCD=YLR CYLOFL=2", {{"", 4}}, 2505},
    {"IS.FB.RKP0",
     "RECFM=FB LRECL=200 BLKSIZE=2000 KEYLEN=10 OPTCD=IYR CYLOFL=1",
     {{"INDEX", 1}, {"PRIME", 3}, {"OVFLOW", 1}},
     1003},
    {"IS.F.RKP0",
     "RECFM=F LRECL=300 BLKSIZE=300 KEYLEN=8 OPTCD=IYR CYLOFL=1",
     {{"INDEX", 1}, {"PRIME", 3}, {"OVFLOW", 1}},
     600},
    {"IS.F.RKP4", "RECFM=F LRECL=400 BLKSIZE=400 KEYLEN=12 RKP=4 OPTCD=YLR CYLOFL=4", {{"", 3}}, 300},
    {"IS.F.INDOVFL", "RECFM=F LRECL=400 BLKSIZE=400 KEYLEN=12 RKP=4 OPTCD=IL", {{"PRIME", 3}, {"OVFLOW", 2}}, 400},
    {"IS.FB.EMBEDIX", "RECFM=FB LRECL=500 BLKSIZE=1500 KEYLEN=20 RKP=30 OPTCD=YR CYLOFL=2", {{"", 5, 1}}, 500},
    {"IS.FB.NOOVFL", "RECFM=FB LRECL=100 BLKSIZE=3000 KEYLEN=6 RKP=2", {{"INDEX", 1}, {"PRIME", 2}}, 1500},
    {"IS.FB.WU",
     "RECFM=FB LRECL=200 BLKSIZE=2000 KEYLEN=10 RKP=1 OPTCD=WUIYLR CYLOFL=1",
     {{"INDEX", 1}, {"PRIME", 3}, {"OVFLOW", 1}},
     1003},
    {"IS.VB",
     "RECFM=VB LRECL=304 BLKSIZE=1500 KEYLEN=8 RKP=5 OPTCD=IYLR CYLOFL=1",
     {{"INDEX", 1}, {"PRIME", 3}, {"OVFLOW", 1}},
     1200},
    {"IS.V",
     "RECFM=V LRECL=504 BLKSIZE=508 KEYLEN=8 RKP=4 OPTCD=IYR CYLOFL=1",
     {{"INDEX", 1}, {"PRIME", 3}, {"OVFLOW", 1}},
     600},
    {"IS.FB.MASTER",
     "RECFM=FB LRECL=1500 BLKSIZE=3000 KEYLEN=250 RKP=1 OPTCD=MIYLR CYLOFL=1 NTM=1",
     {{"INDEX", 1}, {"PRIME", 70}, {"OVFLOW", 1}},
     4100},
    {"IS.EMPTY", "RECFM=FB LRECL=80 BLKSIZE=800 KEYLEN=8 RKP=1 OPTCD=YL CYLOFL=1", {{"", 2}}, 0},
    {"IS.NEVER.OPENED", "RECFM=FB LRECL=80 BLKSIZE=800 KEYLEN=8 RKP=1 OPTCD=YL CYLOFL=1", {{"", 1}}, std::nullopt}};

const Sample kMultiVolume{
    "IS.F.MULTIVOL",
    "RECFM=F LRECL=6000 BLKSIZE=6000 KEYLEN=255 RKP=1 OPTCD=MIYLR CYLOFL=1 NTM=1",
    {{"INDEX", 3, 0, {"ISM003"}}, {"PRIME", 195, 0, {"ISM001", "ISM002"}}, {"OVFLOW", 2, 0, {"ISM003"}}},
    5500};

Bytes sampleKey(const IsamFormat& format, std::size_t number) {
  return ebcdic(fmt::format("{:0{}}", number, format.keylen));
}

Bytes recordFor(const IsamFormat& format, std::size_t number, char fill) {
  Bytes data(format.recfm.fixed() ? format.lrecl : 36 + 7 * number % (format.lrecl - 39), ebcdic({fill}).front());
  const Bytes tail = ebcdic(fmt::format(" REC {} ", number));
  putBytes(data, data.size() - tail.size(), tail);
  if (!format.keyApart()) putBytes(data, format.keyOffset(), sampleKey(format, number));
  return format.recordOf(sampleKey(format, number), data);
}

void load(System& system, const Sample& sample) {
  Task task(system);
  const DcbAttributes attributes = attributesOf("DSORG=IS " + sample.attributes);
  for (const Area& area : sample.areas)
    task.allocate({.ddname = std::string("DD") + area.name,
                   .dsname = sample.name,
                   .member = area.name,
                   .status = Status::New,
                   .volumes = area.volumes,
                   .space = Space{SpaceUnit::Cylinders, area.cylinders, 0, area.embeddedIndex},
                   .dcb = attributes});
  if (!sample.records) return;
  IsamLoad out(task, {std::string("DD") + sample.areas.front().name});
  const IsamFormat format{out.format(), attributes.rkp.value_or(0)};
  for (std::size_t i = 1; i <= *sample.records; ++i) out.put(recordFor(format, 100 * i, 'L'));
  out.close();
}

void change(System& system, const Sample& sample) {
  Task task(system);
  task.allocate({.ddname = "DD", .dsname = sample.name, .volumes = sample.areas.front().volumes});
  Isam isam(task, {"DD"}, OpenMode::Update);
  const IsamFormat& format = isam.recordFormat();
  std::ifstream changes(corpusPath("isam/is2314-changes.tsv"));
  for (std::string name, step, action, number; changes >> name >> step >> action >> number;) {
    if (name != sample.name) continue;
    IsamDecb decb;
    if (action == "delete") {
      REQUIRE(isam.read(decb, sampleKey(format, std::stoul(number)), ReadFor::Update) == Outcome::Done);
      decb.data[format.flagOffset()] = IsamFormat::kDeleted;
      REQUIRE(isam.write(decb, decb.data) == Outcome::Done);
    } else {
      REQUIRE(isam.writeNew(decb, recordFor(format, std::stoul(number), 'A')) ==
              (action == "refused" ? Outcome::NoSpace : Outcome::Done));
    }
  }
}

void compare(DiskVolume& ours, const std::string& image, const Sample& sample, System& real) {
  DiskVolume& theirs = real.disk(ours.name());
  INFO(sample.name, " on ", image);
  const DataSetLabel label = theirs.vtoc().obtain(sample.name);
  const bool variable = label.format.recfm.variable();
  const auto excuse = [&](DiskRecord& record) {
    // The system leaves stale storage in the descriptor word of the first block that it loads.
    if (variable && record.data.size() > 10 && get16(record.data, 0) == record.data.size() &&
        get16(record.data, 2) == 0xC7C7)
      put16(record.data, 2, 0);
  };
  CHECK(joined(trackDifferences(ours, theirs, sample.name, excuse)) == "");
  const DataSetLabel ourLabel = ours.vtoc().obtain(sample.name);
  CHECK(hex(slice(ourLabel.stored, 82, 11)) == hex(slice(label.stored, 82, 11)));
  CHECK(ourLabel.volumeSequence == label.volumeSequence);
  CHECK(ourLabel.firstSerial == label.firstSerial);
  REQUIRE(ourLabel.format2.has_value() == label.format2.has_value());
  if (!label.format2) return;
  Dscb expected = *label.format2;
  expected[71] &= 0xF7U;  // Set by the stand-in supervisor under which the samples were made.
  // The system overcounts variable-length prime records after inserts.
  if (variable && image.find("-2") != std::string::npos) put32(expected, 67, sample.name == "IS.V" ? 607 : 1213);
  CHECK(hex(*ourLabel.format2) == hex(expected));
  CHECK(joined(checkIndexed(theirs, label)) == "");
}

void repeat(const std::vector<std::string>& serials, const std::vector<Sample>& samples) {
  const Scratch scratch;
  System system;
  for (const std::string& serial : serials) {
    createDiskImage(realHost(), scratch.path(serial), {findDiskModel("2314"), 200}, {Compression::Zlib});
    system.initialiseDisk({scratch.path(serial)}, {serial, "", 19});
  }
  for (const char* stage : {"-1", "-2"}) {
    System real;
    for (std::string name : serials) {
      for (char& letter : name) letter = narrow<char>(std::tolower(letter));
      real.attachDisk({scratch.copyOf("isam/" + name + stage + ".2314.cckd")});
    }
    for (const Sample& sample : samples) {
      (stage[1] == '1' ? load : change)(system, sample);
      for (DiskVolume* ours : system.disks()) compare(*ours, ours->name() + stage, sample, real);
    }
  }
}

}  // namespace

TEST_CASE("loads and inserts give the bytes that IBM's routines gave") {
  if (haveCorpus()) repeat({"IS2314"}, kSamples);
}

TEST_CASE("so they do over three volumes with two master indexes") {
  if (haveCorpus()) repeat({"ISM001", "ISM002", "ISM003"}, {kMultiVolume});
}

TEST_CASE("a data set over three volumes reads in key order from any of them, and not without all") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  Task task(system);
  task.allocate({.ddname = "DD", .dsname = kMultiVolume.name, .volumes = {"ISM001"}});
  for (const char* name : {"isam/ism001-2.2314.cckd", "isam/ism003-2.2314.cckd"}) {
    system.attachDisk({scratch.copyOf(name)});
    CHECK(errorOf([&] { Isam(task, {"DD"}, OpenMode::Input); }).fault() == Fault::NotMounted);
    DiskVolume& disk = system.disk("ISM001");
    CHECK(errorOf([&] { volumesOf(disk, disk.vtoc().obtain(kMultiVolume.name)); }).fault() == Fault::NotMounted);
  }
  system.attachDisk({scratch.copyOf("isam/ism002-2.2314.cckd")});
  Isam isam(task, {"DD"}, OpenMode::Input);
  std::vector<Bytes> keys;
  while (const auto record = isam.get()) keys.push_back(toBytes(isam.recordFormat().keyOf(*record)));
  CHECK(keys.size() == 5520);
  CHECK(std::is_sorted(keys.begin(), keys.end()));
  IsamDecb decb;
  CHECK(std::all_of(keys.begin(), keys.end(), [&](const Bytes& key) {
    return isam.read(decb, key) == Outcome::Done && sameBytes(isam.recordFormat().keyOf(decb.data), key);
  }));
}

}  // namespace os360
