#include <random>

#include "dm/access/bpam.h"
#include "dm/job/allocation.h"
#include "dm/library/librarian.h"
#include "support/support.h"

namespace os360::test {
namespace {

void store(DiskVolume& volume, const std::string& member, const std::vector<Bytes>& records,
           std::size_t userData = 30) {
  Transaction transaction(volume.system().media());
  Librarian(volume, "LIB", {}).store(Name8::of(member), Bytes(userData), 1, [&](QsamWriter& out) {
    for (const Bytes& record : records) out.put(record);
  });
  transaction.commit();
}

void allocateLibrary(DiskVolume& volume) {
  allocateDataSet(volume, {.dsname = "LIB",
                           .space = Space{.primary = 1, .directoryBlocks = 1},
                           .dcb = DcbAttributes::of({kRecfmFB, 80, 800})});
}

}  // namespace

TEST_CASE("a compress gives the TTRs and note list that IEBCOPY gave") {
  if (!haveCorpus()) return;
  const Scratch scratch;
  System system;
  DiskVolume& before = system.attachDisk({scratch.copyOf("disk/ovly01-before.2314.cckd")});
  DiskVolume& after = system.attachDisk({scratch.copyOf("disk/ovly01-after.2314.cckd")});
  Transaction transaction(system.media());
  Librarian librarian(before, "OVLY.LOAD", {});
  librarian.compress();
  transaction.commit();
  const DataSetLabel expected = after.vtoc().obtain("OVLY.LOAD");
  CHECK(librarian.directory()->entries() == system.directories().get(after, expected)->entries());
  CHECK(before.vtoc().obtain("OVLY.LOAD").lastBlock.text() == "000202");
  // IEBCOPY costs an end-of-file record one byte less than STOW does.
  CHECK(before.vtoc().obtain("OVLY.LOAD").trackBalance == expected.trackBalance - 1);
  CHECK(readRecords(before, "OVLY.LOAD", "OVERLAY") == readRecords(after, "OVLY.LOAD", "OVERLAY"));
}

TEST_CASE("a library of one track and one block grows through random changes, and key search finds every member") {
  const Scratch scratch;
  System system;
  DiskVolume& volume = newDisk(system, scratch.path("a"), "A", "2314", 60);
  allocateLibrary(volume);
  std::mt19937 random(1966);
  std::map<std::string, std::vector<Bytes>> model;
  for (std::size_t step = 0; step < 4000; ++step) {
    const std::string name = fmt::format("M{}", random() % 2000);
    if (model.contains(name) && (step > 3000 || random() % 2 == 0)) {
      Librarian(volume, "LIB", {}).remove(Name8::of(name));
      model.erase(name);
    } else if (step <= 3000) {
      store(volume, name, model[name] = cards(name, random() % 30), random() % 32 * 2);
    }
  }
  const Directory reread(volume.access(volume.vtoc().obtain("LIB"), Deb::Rights::Input, "TEST"));
  CHECK(reread.disorder() == "");
  CHECK(reread.size() == model.size());
  for (const auto& [name, records] : model) {
    system.directories().forget(volume, "LIB");
    REQUIRE(readRecords(volume, "LIB", name) == records);
  }
}

TEST_CASE("a library fills its volume before it fails, and a member can then still be replaced") {
  const Scratch scratch;
  System system;
  DiskVolume& volume = newDisk(system, scratch.path("a"), "A", "2311", 5);
  allocateLibrary(volume);
  std::size_t count = 0;
  CHECK(errorOf([&] {
          for (;; ++count) store(volume, fmt::format("M{}", count), cards("OLD", 100));
        }).fault() == Fault::NoSpace);
  CHECK(count >= 14);
  store(volume, "M0", cards("NEW", 100));
  CHECK(readRecords(volume, "LIB", "M0") == cards("NEW", 100));
  CHECK(readRecords(volume, "LIB", fmt::format("M{}", count - 1)) == cards("OLD", 100));
}

TEST_CASE("STOW adds, aliases, renames and deletes, and reports a full directory") {
  const Scratch scratch;
  System system;
  DiskVolume& volume = newDisk(system, scratch.path("a"), "A");
  allocateLibrary(volume);
  Task task(system);
  task.allocate({.ddname = "LIB", .dsname = "LIB", .volumes = {"A"}});
  Bpam library(task, {"LIB"}, OpenMode::Output);
  library.writeBlock(card("TEXT"));
  const Ttr start = library.stow({Name8::of("MAIN")}).ttr;
  CHECK(errorOf([&] { library.stow({Name8::of("MAIN"), start}, Bpam::Stow::Add); }).fault() == Fault::Exists);
  library.stow({Name8::of("ALIAS"), start, true});
  library.rename(Name8::of("ALIAS"), Name8::of("OTHER"));
  library.remove(Name8::of("MAIN"));
  CHECK(readRecords(volume, "LIB", "OTHER") == std::vector<Bytes>{card("TEXT")});
  for (int i = 0; i < 19; ++i) library.stow({Name8::of(fmt::format("A{}", i)), start, true});
  CHECK(errorOf([&] { library.stow({Name8::of("TOOMANY"), start, true}); }).code() == "B14");
}

}  // namespace os360::test
