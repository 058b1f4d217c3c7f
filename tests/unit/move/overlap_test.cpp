#include "contents.h"
#include "dm/job/allocation.h"
#include "dm/library/librarian.h"
#include "dm/transfer/relocation.h"
#include "dm/transfer/transfer.h"

namespace os360::test {
namespace {

/// A library with one member of 600 blocks, BIG, and entries Z0001 and so on that start at its later blocks.
struct Overlapping {
  explicit Overlapping(std::uint32_t entries) {
    allocateDataSet(volume, {.dsname = "LIB",
                             .space = Space{.primary = 50, .secondary = 50, .directoryBlocks = 30},
                             .dcb = DcbAttributes::of({kRecfmFB, 80, 800})});
    Librarian librarian(volume, "LIB", {});
    librarian.store(Name8::of("BIG"), {}, 1, [](QsamWriter& writer) {
      for (const Bytes& record : cards("LINE", 6000)) writer.put(record);
    });
    std::vector<Ttr> blocks;
    image().members.at(0).forEachBlock([&](Ttr address, ByteView /*block*/) { blocks.push_back(address); });
    for (std::uint32_t i = 1; i <= entries; ++i) librarian.stow({Name8::of(fmt::format("Z{:04}", i)), blocks.at(i)});
  }

  DataSetImage image() { return takeDataSet(system, {.dsname = "LIB", .volumes = {"SOURCE"}}, {}); }
  void change(const std::function<void(Librarian&)>& work) {
    Transaction transaction(system.media());
    Librarian librarian(volume, "LIB", {});
    work(librarian);
    transaction.commit();
  }
  void compress() {
    change([](Librarian& librarian) { librarian.compress(); });
  }
  void outgrowDirectory() {
    change([](Librarian& librarian) {
      for (int i = 0; i < 700; ++i)
        librarian.stow({Name8::of(fmt::format("C{:04}", i)), librarian.directory()->find(Name8::of("BIG"))->ttr});
    });
  }
  Report check() {
    system.media().checkpoint();
    shell(fmt::format("cp '{}' '{}'", scratch.path("source"), scratch.path("copy")));
    return checkImage(realHost(), {scratch.path("copy")});
  }

  Scratch scratch;
  System system;
  DiskVolume& volume = newDisk(system, scratch.path("source"), "SOURCE", "3330");
  DiskVolume& other = newDisk(system, scratch.path("other"), "OTHER", "3350");
};

TEST_CASE("members that overlap a little are each copied whole") {
  const std::vector<Bytes> all = cards("LINE", 6000);
  const std::vector<Bytes> tail(all.begin() + 30, all.end());
  for (int way = 0; way < 3; ++way) {
    Overlapping library(3);
    CHECK(library.image().members.size() == 4);
    const Report report = library.check();
    CHECK(report.faults() == 0);
    CHECK(report.findings().at(0).text() == "LIB: Z0001 Z0002 Z0003 start inside member BIG");
    if (way == 0) library.compress();
    if (way == 1) library.outgrowDirectory();
    if (way == 2) relocateDataSet({&library.volume}, "LIB", library.other, "LIB", {});
    CHECK(readRecords(way == 2 ? library.other : library.volume, "LIB", "Z0003") == tail);
  }
}

TEST_CASE("a library whose members overlap too much is refused at the bound, and can be mended") {
  Overlapping library(500);
  const std::vector<std::function<void()>> ways{
      [&] { library.image(); }, [&] { library.compress(); }, [&] { library.outgrowDirectory(); },
      [&] { relocateDataSet({&library.volume}, "LIB", library.other, "LIB", {}); }};
  for (const auto& way : ways) {
    const Error error = errorOf(way);
    CHECK(error.fault() == Fault::Corrupt);
    // Four times 480,000 bytes and 1 MiB more are passed in the seventh copy.
    CHECK(std::string(error.what()).starts_with("member Z0007: it starts inside member BIG"));
  }
  const Report report = library.check();
  CHECK(report.faults() == 2);
  CHECK(report.findings().back().what.starts_with("Z0001 Z0002"));
  CHECK(report.findings().back().what.ends_with("Z0500 start inside member BIG"));

  DiskVolume& alike = newDisk(library.system, library.scratch.path("alike"), "ALIKE", "3330");
  relocateDataSet({&library.volume}, "LIB", alike, "LIB", {});
  CHECK(readRecords(alike, "LIB", "Z0500").size() == 1000);
  Librarian librarian(alike, "LIB", {});
  for (int i = 1; i <= 500; ++i) librarian.remove(Name8::of(fmt::format("Z{:04}", i)));
  librarian.compress();
  CHECK(readRecords(alike, "LIB", "BIG").size() == 6000);
}

}  // namespace
}  // namespace os360::test
