#include "catalog/catalog.h"
#include "dm/access/isam/isam_reload.h"
#include "dm/library/ispf_statistics.h"
#include "dm/library/librarian.h"
#include "dm/os360.h"
#include "dm/vtoc/space.h"
#include "mkvol/check/check.h"
#include "support/support.h"

namespace os360::test {
namespace {

/// What lies round a data set DATA, or another named one, that has no secondary quantity and must grow.
enum class Neighbourhood { RoomBehind, RoomElsewhere, Unmovable, OnlyGaps };
constexpr std::array kNeighbourhoods{Neighbourhood::RoomBehind, Neighbourhood::RoomElsewhere, Neighbourhood::Unmovable,
                                     Neighbourhood::OnlyGaps};

struct Growing {
  Scratch scratch;
  System system;
  DiskVolume& disk = newDisk(system, scratch.path("a"), "A", "2314", 20);

  void occupy(const std::string& dsname, TrackRange range) {
    DataSetLabel label = newLabel(disk, {.dsname = dsname});
    label.extents = {Extent::of(range, disk.geometry(), false)};
    disk.vtoc().store(label);
  }

  /// Runs `grow` in a transaction, and checks that the data set grew in one extent or was refused with the reason.
  /// Returns whether it grew.
  bool grows(const std::string& dsname, Neighbourhood neighbourhood, const std::function<void()>& grow) {
    CAPTURE(static_cast<int>(neighbourhood));
    DataSetLabel before = disk.vtoc().obtain(dsname);
    before.secondary = 0;
    before.unmovable = neighbourhood == Neighbourhood::Unmovable;
    disk.vtoc().store(before);
    const TrackRange own = before.extents.at(0).range(disk.geometry());
    if (neighbourhood != Neighbourhood::RoomBehind) occupy("NEXT", {own.end(), 1});
    // Every free area is left no larger than the data set, though together they are much larger.
    for (std::uint32_t gaps = 1, at = own.end() + 1; neighbourhood == Neighbourhood::OnlyGaps && gaps <= 5; ++gaps) {
      at += own.count;
      occupy(fmt::format("WALL{}", gaps), {at, gaps < 5 ? 1 : disk.geometry().tracks() - at});
      ++at;
    }
    const auto attempt = [&] {
      Transaction transaction(system.media());
      grow();
      transaction.commit();
    };
    const bool possible = neighbourhood == Neighbourhood::RoomBehind || neighbourhood == Neighbourhood::RoomElsewhere;
    if (possible) {
      attempt();
      const DataSetLabel after = disk.vtoc().obtain(dsname);
      REQUIRE(after.extents.size() == 1);
      CHECK(after.secondary == 0);
      CHECK(after.extents.front().tracks(disk.geometry()) > own.count);
      CHECK((after.extents.front().first == before.extents.front().first) ==
            (neighbourhood == Neighbourhood::RoomBehind));
    } else {
      const Error error = errorOf(attempt);
      CHECK(error.fault() == Fault::NoSpace);
      const std::string_view reason = error.what();
      CHECK_MESSAGE(reason.find("secondary quantity is 0") != std::string_view::npos, reason);
      CHECK(reason.find(before.unmovable ? "unmovable" : "no free area") != std::string_view::npos);
      CHECK(disk.vtoc().obtain(dsname).extents == before.extents);
    }
    system.media().checkpoint();
    CHECK(checkImage(realHost(), {scratch.path("a")}).faultText() == "");
    return possible;
  }

  void makeLibrary(std::uint32_t tracks) {
    allocateDataSet(disk, {.dsname = "DATA",
                           .space = Space{.primary = tracks, .directoryBlocks = 1},
                           .dcb = DcbAttributes::of({kRecfmFB, 80, 800})});
  }
  void storeMember(const std::string& member, const std::vector<Bytes>& records, ByteView userData = {}) {
    Transaction transaction(system.media());
    Librarian(disk, "DATA", {}).store(Name8::of(member), userData, 1, [&](QsamWriter& out) {
      for (const Bytes& record : records) out.put(record);
    });
    transaction.commit();
  }
};

}  // namespace

TEST_CASE("without a secondary quantity, a sequential or direct data set grows in place, moves whole or is refused") {
  for (const Dsorg dsorg : {Dsorg::Sequential, Dsorg::Direct}) {
    for (const Neighbourhood neighbourhood : kNeighbourhoods) {
      Growing volume;
      Dd dd{.dsname = "DATA",
            .status = Status::New,
            .volumes = {"A"},
            .space = Space{.primary = 2},
            .dcb = {.dsorg = dsorg, .recfm = Recfm::parse("F"), .lrecl = 80}};
      writeRecords(volume.system, dd, cards("OLD", 50));
      const bool grown = volume.grows("DATA", neighbourhood, [&] {
        writeRecords(volume.system, {.dsname = "DATA", .status = Status::Old, .volumes = {"A"}, .growBy = 3},
                     cards("NEW", 300));
      });
      CHECK(readRecords(volume.disk, "DATA") == (grown ? cards("NEW", 300) : cards("OLD", 50)));
    }
  }
}

TEST_CASE("so does a library, for a member") {
  for (const Neighbourhood neighbourhood : kNeighbourhoods) {
    Growing volume;
    volume.makeLibrary(2);
    volume.storeMember("OLD", cards("OLD", 50));
    if (volume.grows("DATA", neighbourhood, [&] { volume.storeMember("NEW", cards("NEW", 400)); }))
      CHECK(readRecords(volume.disk, "DATA", "NEW") == cards("NEW", 400));
    CHECK(readRecords(volume.disk, "DATA", "OLD") == cards("OLD", 50));
  }
}

TEST_CASE("and for a larger directory") {
  for (const auto neighbourhood : {Neighbourhood::RoomBehind, Neighbourhood::RoomElsewhere, Neighbourhood::OnlyGaps}) {
    Growing volume;
    volume.makeLibrary(1);
    volume.storeMember("OLD", cards("OLD", 60));
    volume.grows("DATA", neighbourhood, [&] {
      Librarian librarian(volume.disk, "DATA", {});
      for (int i = 0; i < 200; ++i) {
        DirectoryEntry alias = librarian.directory()->find(Name8::of("OLD")).value();
        alias.name = Name8::of(fmt::format("A{}", i));
        alias.alias = true;
        librarian.stow(alias);
      }
    });
    CHECK(readRecords(volume.disk, "DATA", "OLD") == cards("OLD", 60));
  }
}

TEST_CASE("so does an indexed sequential data set that is loaded again") {
  for (const Neighbourhood neighbourhood : kNeighbourhoods) {
    Growing volume;
    Task task(volume.system);
    task.allocate({.ddname = "IO",
                   .dsname = "DATA",
                   .status = Status::New,
                   .volumes = {"A"},
                   .space = Space{SpaceUnit::Cylinders, 2},
                   .dcb = {.dsorg = Dsorg::IndexedSequential, .recfm = kRecfmFB, .lrecl = 80, .keylen = 4, .rkp = 2}});
    volume.grows("DATA", neighbourhood, [&] {
      IsamReload reload(task, {"IO"});
      std::uint64_t line = 0;
      for (const Bytes& record : cards("K", 3500)) reload.add(record, ++line);
      reload.load();
    });
  }
}

TEST_CASE("so does the catalog") {
  for (const Neighbourhood neighbourhood : kNeighbourhoods) {
    Growing volume;
    Catalog::create(volume.disk, 1);
    Catalog catalog(volume.system, volume.disk);
    const std::vector<CatalogedVolume> where{{volume.disk.model().ucbType, "A"}};
    catalog.catalog("OLD.DATA", where, {});
    const bool grown = volume.grows("SYSCTLG", neighbourhood, [&] {
      for (int i = 0; i < 60; ++i) catalog.catalog(fmt::format("L{}.DATA", i), where, {});
    });
    CHECK(catalog.list("").size() == (grown ? 61 : 1));
    CHECK(catalog.locate("OLD.DATA").value().volumes == where);
  }
}

TEST_CASE("so does PASSWORD") {
  for (const Neighbourhood neighbourhood : kNeighbourhoods) {
    Growing volume;
    Passwords& passwords = volume.system.passwords();
    passwords.add({}, "OLD", "SECRET", Intent::Write);
    const bool grown = volume.grows("PASSWORD", neighbourhood, [&] {
      for (int i = 0; i < 230; ++i) passwords.add({}, fmt::format("D{}", i), "WORD", Intent::Write);
    });
    CHECK(passwords.unlock({}, "OLD", "SECRET") == Intent::Write);
    CHECK(passwords.hasAny("D229") == grown);
  }
}

TEST_CASE_FIXTURE(Growing, "a secondary quantity on the DD gives extents, as it does on the real system") {
  allocateDataSet(disk,
                  {.dsname = "DATA", .space = Space{.primary = 1}, .dcb = DcbAttributes::of({kRecfmFB, 80, 800})});
  allocateDataSet(disk, {.dsname = "NEXT"});
  writeRecords(system, {.dsname = "DATA", .status = Status::Old, .volumes = {"A"}, .space = Space{.secondary = 3}},
               cards("NEW", 100));
  CHECK(disk.vtoc().obtain("DATA").extents.size() == 2);
}

TEST_CASE_FIXTURE(Growing, "editing a member neither enlarges a full directory nor moves other members") {
  makeLibrary(20);
  const auto entries = [&] { return Librarian(disk, "DATA", {}).directory()->entries(); };
  const Bytes statistics = IspfStatistics::fresh(1, 1'000'000'000, Name8::of("ME")).encode();
  storeMember("M0", cards("OLD", 1));
  storeMember("M0", cards("OLD", 1), statistics);
  CHECK(IspfStatistics::of(entries().front()).has_value());
  // These leave 8 of the block's 254 bytes.
  for (int i = 1; i <= 16; ++i) storeMember(fmt::format("M{}", i), cards("OLD", 1));
  const std::vector<DirectoryEntry> before = entries();
  storeMember("M0", cards("NEW", 2), statistics);
  storeMember("M9", cards("NEW", 2), statistics);
  const std::vector<DirectoryEntry> after = entries();
  CHECK(Librarian(disk, "DATA", {}).directory()->blocks() == 1);
  CHECK(std::equal(before.begin() + 1, before.end() - 1, after.begin() + 1, after.end() - 1));
  CHECK(IspfStatistics::of(after.front()).has_value());
  CHECK(after.back().userLength == 0);
  CHECK(readRecords(disk, "DATA", "M9") == cards("NEW", 2));
}

}  // namespace os360::test
