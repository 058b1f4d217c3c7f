// Catalogs that IBM's routines wrote: what we read in them, and whether our changes leave the bytes that theirs did.

#include <fmt/format.h>

#include "catalog/search/catalogs.h"
#include "catalog/vsam/generation_numbers.h"
#include "unit/vsam/tables.h"

namespace os360::test {
namespace {

constexpr Date kDayOfSamples{1998, 355};

struct RealCatalog {
  Scratch scratch;
  System system;
  DiskVolume& disk;
  VsamCatalog catalog{disk};
  CatalogLayout layout = CatalogLayout::read(disk);

  explicit RealCatalog(const std::string& image) : disk(system.attachDisk({scratch.copyOf(image)})) {}

  void change(const VsamCatalog::Edit& edit) { catalog.change(edit, {}, kDayOfSamples); }

  /// Without what lies behind the bytes in use, and behind the end of a group's numbers.
  Bytes record(RecordNumber number) {
    CatalogRecord found = CatalogCluster(disk, layout).record(number);
    if (found.type() == CatalogRecord::Type::Group)
      std::fill(std::ranges::find(found.fields.at(0), 0xFF), found.fields[0].end(), 0xFF);
    return found.encode();
  }
  /// The records of an entry and its extensions.
  std::vector<Bytes> recordsOf(const std::string& name) {
    CatalogCluster file(disk, layout);
    const RecordNumber own = TrueNames(file).find(name).value();
    std::vector<Bytes> records{record(own)};
    for (const RecordNumber extension : extensionsOf(file.reader(), file.record(own)))
      records.push_back(record(extension));
    return records;
  }
  std::vector<DiskRecord> track(std::uint32_t number) {
    return TrackIo(system.ios(), Deb(disk.ucb(), catalogSpacesOn(disk).front().extents, Deb::Rights::Input), "TEST")
        .readTrack(number);
  }
};

std::string yearAndDay(Date date) { return date.isSet() ? fmt::format("{:02}.{:03}", date.year % 100, date.day) : ""; }

void checkEntry(const VsamEntry& entry, const Row& row) {
  using Kind = VsamEntry::Kind;
  const std::map<std::string, Kind> kinds{
      {"nonvsam", Kind::DataSet},         {"gdg", Kind::Group},          {"alias", Kind::Alias},
      {"usercatalog", Kind::UserCatalog}, {"cluster", Kind::Cluster},    {"data", Kind::Component},
      {"index", Kind::Component},         {"aix", Kind::AlternateIndex}, {"path", Kind::Path}};
  CHECK(!entry.trouble);
  CHECK(entry.kind == kinds.at(row[1]));
  CHECK(yearAndDay(entry.created) == row[2]);
  CHECK((row[3] == "99.999" ? entry.expires.meansNever() : yearAndDay(entry.expires) == row[3]));
  if (entry.holdsRecords()) {
    if (!row[6].empty()) CHECK(clusterKindText(entry.cluster->kind) == upperCase(row[6]));
    return;
  }
  // An index with an imbedded sequence set has its volume twice.
  std::vector<CatalogedVolume> volumes = entry.volumes;
  volumes.erase(std::unique(volumes.begin(), volumes.end()), volumes.end());
  CHECK(volumes == volumesIn(row[4]));
  Row related = entry.kind == Kind::Group ? entry.generations : entry.aliases;
  if (!entry.owner.empty()) related.insert(related.begin(), entry.owner);
  if (entry.kind != Kind::Component) CHECK(join(related, ",") == row[5]);
  if (entry.kind == Kind::Group)
    CHECK(fmt::format("limit={}{}{}", entry.rule.limit, entry.rule.empty ? " empty" : "",
                      entry.rule.scratch ? " scratch" : "") == row[6]);
}

void replay(EntryEditor& editor, const Row& step) {
  if (step[0] == "catalog") editor.catalog(step[1], volumesIn(step[2]));
  if (step[0] == "uncatalog") editor.uncatalog(step[1]);
  if (step[0] == "rename") editor.rename(step[1], step[2]);
  if (step[0] == "define-gdg") editor.defineGroup(step[1], {narrow<std::uint8_t>(std::stoul(step[2]))});
}

}  // namespace

TEST_CASE("every entry of the real catalogs reads as expected, and each record is rebuilt byte for byte") {
  if (!haveCorpus()) return;
  for (const std::string image :
       {"disk/cms-vsamin.3350.cckd", "disk/mvsce-pub000.3380.cckd", "vsam/made-clusters.3350.cckd",
        "vsam/made-master.3380.cckd", "vsam/made-steps.3380.cckd", "vsam/tk5-tso001-before.3390.cckd",
        "vsam/tk5-tso001-after.3390.cckd"}) {
    CAPTURE(image);
    RealCatalog real(image);
    CHECK(real.catalog.check() == Row());
    std::set<std::string> expected;
    for (const Row& row : vsamTable(image.substr(5) + ".entries.tsv")) {
      CAPTURE(row[0]);
      if (row[1] == "volume") continue;
      expected.insert(row[0]);
      checkEntry(real.catalog.find(row[0]).value(), row);
    }
    CatalogCluster file(real.disk, real.layout);
    std::set<std::string> found;
    for (const auto& [name, number] : NameTable::read(file).records) {
      found.insert(name);
      const ControlInterval interval = file.interval(Rba{numeral(number) * 512});
      const ByteView stored = interval.onlyRecord();
      CHECK(
          sameBytes(stored.first(get16(stored, 45)), ByteView(file.record(number).encode()).first(get16(stored, 45))));
    }
    CHECK(found == expected);
  }
}

TEST_CASE("the same requests get the same answers, and leave the same control intervals, as with IBM's routines") {
  if (!haveCorpus()) return;
  RealCatalog ours("disk/mvsce-pub000.3380.cckd");
  RealCatalog theirs("vsam/made-steps.3380.cckd");
  for (const Row& step : vsamTable("made-steps.3380.cckd.steps.tsv")) {
    CAPTURE(join(step, " "));
    const auto run = [&] { ours.change([&step](EntryEditor& editor) { replay(editor, step); }); };
    step[3] == "done" ? run() : void(errorOf(run));
  }
  std::size_t compared = 0;
  const std::uint32_t tracks = totalTracks(catalogSpacesOn(ours.disk).front().extents, ours.disk.geometry());
  for (std::uint32_t track = 0; track < tracks; ++track) {
    const std::vector<DiskRecord> own = ours.track(track);
    const std::vector<DiskRecord> other = theirs.track(track);
    REQUIRE(own.size() == other.size());
    for (std::size_t index = 0; index < own.size(); ++index, ++compared) {
      if (own[index].data == other[index].data) continue;
      INFO("track ", track, " block ", index, "\n",
           fmt::format("{:02x}\n{:02x}", fmt::join(own[index].data, ""), fmt::join(other[index].data, "")));
      REQUIRE(own[index].data.size() == 512);
      CHECK(ours.record(recordNumberAt(own[index].data, 1)) == theirs.record(recordNumberAt(own[index].data, 1)));
      CHECK(own[index].data[0] == 0);
    }
  }
  CHECK(compared > 10'000);
}

TEST_CASE("entries of many volumes, and aliases, are made again as IBM's routines made them") {
  if (!haveCorpus()) return;
  RealCatalog real("vsam/made-master.3380.cckd");
  for (const char* name : {"MANY.V16", "MANY.V17", "TAPE.FILE3", "MOVED.DATA"}) {
    CAPTURE(name);
    const std::vector<Bytes> before = real.recordsOf(name);
    const std::vector<CatalogedVolume> volumes = real.catalog.find(name).value().volumes;
    real.change([&](EntryEditor& editor) {
      editor.uncatalog(name);
      editor.catalog(name, volumes);
    });
    CHECK(real.recordsOf(name) == before);
  }
  const auto aliased = [&real] {
    return std::array{real.recordsOf("IBMUSER.CNTL"), real.recordsOf("OTHER.NAME"), real.recordsOf("THIRD.NAME")};
  };
  const auto before = aliased();
  real.change([](EntryEditor& editor) {
    editor.deleteAlias("THIRD.NAME");
    editor.deleteAlias("OTHER.NAME");
    editor.defineAlias("OTHER.NAME", "IBMUSER.CNTL");
    editor.defineAlias("THIRD.NAME", "IBMUSER.CNTL");
  });
  CHECK(aliased() == before);
  CHECK(real.catalog.check() == Row());
}

TEST_CASE("groups that roll, wrap, have gaps and outgrow their record get the sets of fields that IBM's did") {
  if (!haveCorpus()) return;
  RealCatalog theirs("vsam/made-master.3380.cckd");
  RealCatalog ours("disk/mvsce-pub000.3380.cckd");
  // Record numbers differ between the two catalogs, so only what follows from the order of requests is compared.
  const auto shapeOf = [](RealCatalog& real, const std::string& name) {
    Row shape;
    for (const Bytes& bytes : real.recordsOf(name)) {
      const CatalogRecord record = CatalogRecord::decode(bytes, recordNumberAt(bytes, 1));
      std::string& text =
          shape.emplace_back(record.fields.empty() ? "" : fmt::format("{:02x}", fmt::join(record.fields[0], "")));
      for (const CatalogRecord::Pointer& each : record.pointers)
        text += fmt::format(" {}:{}", each.sequence,
                            each.deleted     ? "-"
                            : each.elsewhere ? ">"
                                             : fmt::format("{}={}", each.place,
                                                           Association::decode(record.setOf(each)).generation.value()));
    }
    return shape;
  };
  const auto upTo = [](int first, int last) {
    std::vector<int> numbers;
    while (first <= last) numbers.push_back(first++);
    return numbers;
  };
  std::vector<int> many = upTo(1, 75);
  many.push_back(-30);
  for (const auto& [name, numbers] : std::map<std::string, std::vector<int>>{{"GDG.ROLLED", upTo(1, 7)},
                                                                             {"GDG.EMPTIED", upTo(1, 5)},
                                                                             {"GDG.WRAPPED", {9997, 9998, 9999, 1, 2}},
                                                                             {"GDG.NONE", {}},
                                                                             {"GDG.LONG", many}}) {
    const std::string group = name;
    CAPTURE(group);
    const VsamEntry model = theirs.catalog.find(group).value();
    ours.change([&](EntryEditor& editor) { editor.defineGroup(group, {model.rule.limit, model.rule.empty}); });
    for (const int number : numbers) {
      const std::string dsname = GenerationName{group, narrow<std::uint16_t>(std::abs(number))}.text();
      ours.change([&](EntryEditor& editor) {
        number < 0 ? editor.uncatalog(dsname) : editor.catalog(dsname, volumesIn("PUB000:3010200E"));
      });
    }
    CHECK(ours.catalog.find(group).value().generations == model.generations);
    CHECK(join(shapeOf(ours, group), "\n") == join(shapeOf(theirs, group), "\n"));
  }
  ours.change([](EntryEditor& editor) {
    editor.defineGroup("GDG.GAPS", {9, false, true});
    for (const char* name : {"G0001V00", "G0201V00", "G0602V00", "G5000V00", "G0300V00", "G0602V01"})
      editor.catalog(std::string("GDG.GAPS.") + name, volumesIn("PUB000:3010200E"));
  });
  CHECK(shapeOf(ours, "GDG.GAPS") == shapeOf(theirs, "GDG.GAPS"));
  CHECK(ours.catalog.check() == Row());
}

TEST_CASE("a control area is split with the marks and addresses that IBM's routines leave") {
  if (!haveCorpus()) return;
  RealCatalog ours("disk/mvsce-pub000.3380.cckd");
  RealCatalog theirs("vsam/made-master.3380.cckd");
  const auto areas = [](RealCatalog& real) {
    CatalogCluster file(real.disk, real.layout);
    return TrueNames(file).sequenceSet().size();
  };
  std::set<std::string> names;
  for (unsigned number = 0; areas(ours) < areas(theirs); ++number) {
    const std::string name = *names.insert(fmt::format("U{:03}.D{}", number * 37 % 300, number)).first;
    ours.change([&name](EntryEditor& editor) { editor.catalog(name, volumesIn("PUB000:3010200E")); });
  }
  CHECK(ours.catalog.check() == Row());
  CHECK(std::ranges::all_of(names, [&ours](const std::string& name) { return ours.catalog.has(name); }));
  const CatalogControl own = CatalogCluster(ours.disk, ours.layout).control();
  const CatalogControl other = CatalogCluster(theirs.disk, theirs.layout).control();
  CHECK(std::pair(own.namesUsed, own.sequenceSetUsed) == std::pair(other.namesUsed, other.sequenceSetUsed));
  const auto formOf = [](const std::vector<DiskRecord>& blocks) {
    const auto marks =
        std::ranges::count_if(blocks, [](const DiskRecord& block) { return allBytesAre(block.data, 0); });
    return fmt::format("{} blocks, {} of zeros", blocks.size(), marks);
  };
  const std::uint32_t tracks = totalTracks(catalogSpacesOn(ours.disk).front().extents, ours.disk.geometry());
  const std::uint32_t firstUnused = tracks - 27 + 3 * narrow<std::uint32_t>(areas(ours));
  for (std::uint32_t track = tracks - 27; track < firstUnused; ++track)
    CHECK(formOf(ours.track(track)) == formOf(theirs.track(track)));
  // The marks behind them are those that MVS itself put behind the first area.
  RealCatalog untouched("disk/mvsce-pub000.3380.cckd");
  for (std::uint32_t track = 0; track < 4; ++track)
    CHECK(formOf(ours.track(firstUnused + track)) == formOf(untouched.track(tracks - 24 + track)));
}

TEST_CASE("a DD that names no volume is found as MVS would find it") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  for (const char* image : {"vsam/tk5-tso001-before.3390.cckd", "vsam/tk5-tso003-before.3390.cckd",
                            "vsam/made-master.3380.cckd", "catalog/mvol01.2314.cckd"})
    system.attachDisk({scratch.copyOf(image)});
  Catalogs catalogs(system, Catalogs::Kinds::VsamOnly);
  Task task(system, {.locator = &catalogs});
  CHECK(task.allocate({.ddname = "USER", .dsname = "HERC03.EXEC"}).volumes == Row{"TSO003"});
  CHECK(task.allocate({.ddname = "ALIAS", .dsname = "OTHER.NAME"}).dsname == "IBMUSER.CNTL");
  CHECK(task.allocate({.ddname = "OLDER", .dsname = "SMF.DAILY.DATA", .generation = -1}).dsname ==
        "SMF.DAILY.DATA.G0003V00");
  CHECK(catalogs.generation("GDG.WRAPPED", 0).dsname == "GDG.WRAPPED.G0002V00");
  CHECK(catalogs.generation("GDG.GAPS", -1).dsname == "GDG.GAPS.G0602V01");
  for (const auto& [name, holder] :
       {std::pair("HERC01.NEW", "SYS1.UCAT.TSO"), {"NOBODY.NEW", "UCPUB000"}, {"MV.NEW", "SYSCTLG.VMVOL01"}}) {
    Task making(system, {.locator = &catalogs});
    making.allocate({.ddname = "NEW",
                     .dsname = name,
                     .status = Status::New,
                     .normalEnd = Disposition::Catalog,
                     .volumes = {"TSO003"}});
    making.end();
    CHECK(catalogs.nameOfHolder(name) == holder);
    CHECK(catalogs.locate(name).value().volumes == volumesIn("TSO003:3010200F"));
  }
  CHECK(errorOf([&] { catalogs.catalog("SYSO.NEW", volumesIn("TSO003:3010200F"), {}); }).fault() == Fault::NotMounted);
}

}  // namespace os360::test
