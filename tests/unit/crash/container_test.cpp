#include "mkvol/check/check.h"
#include "support/support.h"
#include "support/workload.h"
#include "volumes/image/device_header.h"
#include "volumes/journal/journal.h"

namespace os360::test {
namespace {

void makeDisk(const std::string& path, const DiskImageOptions& options) {
  createDiskImage(realHost(), path, {findDiskModel("2311"), 30}, options);
  System system;
  Catalog::create(system.initialiseDisk({path}, {"VOL001"}), 1);
}

/// Runs the whole workload, and returns what the disk holds.
std::string runWorkload(const std::string& path) {
  System system;
  REQUIRE(system.attachDisk({path}).readOnlyReason() == "");
  Workload workload(system);
  for (std::size_t step = 0; step < Workload::kSaves; ++step) {
    workload.save(step);
    if (step % 4 == 0) system.media().checkpoint();
  }
  return describeDisks(system);
}

std::string contentsOf(const std::string& path) {
  System system;
  system.attachDisk({.path = path, .readOnly = true});
  return describeDisks(system);
}

std::string firstMember(const std::string& path) {
  return shell(fmt::format("dasdcat -i '{}' PAY.SOURCE/FIRST:c", path));
}

void requireSound(const std::string& path, bool compressed) {
  CHECK(checkImage(realHost(), {path}).faultText() == "");
  CHECK(firstMember(path).find("ONE AGAIN 0045") != std::string::npos);
  if (compressed) CHECK(shell("cckdcdsk -3 -ro " + path) == "");
}

std::uint8_t byteAt(const std::string& path, std::uint64_t offset) {
  return realHost().open(path, FileAccess::Read)->readExactly(offset, 1)[0];
}

TEST_CASE("Hercules accepts what is written to every kind of container") {
  const Scratch scratch;
  const std::string path = scratch.path("disk_1.img");
  SUBCASE("big-endian") {
    makeDisk(path, {Compression::Zlib});
    shell("cckdswap " + path);
    runWorkload(path);
    CHECK((byteAt(path, 515) & 0x02U) != 0);
    requireSound(path, true);
  }
  SUBCASE("bzip2") {
    makeDisk(path, {Compression::Bzip2});
    runWorkload(path);
    CHECK(shell("grep -c BZh " + path) != "0\n");
    requireSound(path, true);
  }
  SUBCASE("split") {
    makeDisk(path, {});
    {
      const auto first = realHost().open(path, FileAccess::ReadWrite);
      DeviceHeader header = DeviceHeader::read(*first).value();
      const std::size_t border = DeviceHeader::kSize + std::size_t{2} * header.heads * header.trackSize;
      header.fileNumber = 2;
      Bytes second = header.encode();
      append(second, first->readExactly(border, first->size() - border));
      realHost().open(scratch.path("disk_2.img"), FileAccess::Create)->write(0, second);
      header.fileNumber = 1;
      header.lastCylinder = 1;
      first->write(0, header.encode());
      first->resize(border);
    }
    const std::string before = shell("cksum " + scratch.path("disk_2.img"));
    const std::string contents = runWorkload(path);
    CHECK(shell("cksum " + scratch.path("disk_2.img")) != before);
    requireSound(path, false);
    shell(fmt::format("dasdcopy -q -z {} {}", path, scratch.path("joined.cckd")));
    CHECK(contentsOf(scratch.path("joined.cckd")) == contents);
  }
  SUBCASE("CCKD64") {
    // Hercules 3 cannot open it, so a reader that shares no code with ours makes a plain image of it.
    makeDisk(path, {Compression::Zlib, true});
    const std::string contents = runWorkload(path);
    CHECK(checkImage(realHost(), {path}).faultText() == "");
    CHECK(shell(fmt::format("python3 {}/expand_cckd64.py {} {}", OS360_FIXTURES, path, scratch.path("plain.ckd"))) ==
          "");
    requireSound(scratch.path("plain.ckd"), false);
    CHECK(contentsOf(scratch.path("plain.ckd")) == contents);
  }
}

TEST_CASE("a thousand rewrites of a member do not grow a compressed image") {
  const Scratch scratch;
  const std::string path = scratch.path("a.cckd");
  makeDisk(path, {Compression::Zlib});
  runWorkload(path);
  std::array<std::uintmax_t, 2> largest{};
  {
    System system;
    const File& image = *system.attachDisk({path}).ucb().medium->pages().store().files().front();
    Workload workload(system);
    for (std::size_t round = 0; round < 1000; ++round) {
      Transaction transaction(system.media());
      workload.putMember("AGAIN", fmt::format("ROUND {}", round), 20 + round % 50);
      transaction.commit();
      if (round % 10 == 0) system.media().checkpoint();
      largest.at(round / 500) = std::max<std::uintmax_t>(largest.at(round / 500), image.size());
    }
  }
  fmt::print("largest size in each 500 rewrites: {} and {} bytes\n", largest[0], largest[1]);
  CHECK(largest[1] < largest[0] * 5 / 4);
  requireSound(path, true);
}

TEST_CASE("a save that could pass the 4 GiB limit is refused") {
  const Scratch scratch;
  const std::string path = scratch.path("a.cckd");
  makeDisk(path, {Compression::Zlib});
  const std::string before = runWorkload(path);
  realHost().open(path, FileAccess::ReadWrite)->resize(4096 * kMebibyte - 8 * kKibibyte);
  {
    System system;
    system.attachDisk({path});
    const Error error = errorOf([&] {
      Transaction transaction(system.media());
      Workload(system).putDataSet("TOO.MUCH", 500);
      transaction.commit();
    });
    CHECK(error.fault() == Fault::NoSpace);
    CHECK(std::string(error.what()).find("4 GiB") != std::string::npos);
  }
  CHECK(contentsOf(path) == before);
  CHECK(checkImage(realHost(), {path}).faultText() == "");
}

TEST_CASE("a journal of version 1 is still finished, and one of a later version is left alone") {
  const Scratch scratch;
  const std::string path = scratch.path("journal-v1.cckd");
  shell(fmt::format("cp {}/journal-v1.cckd* {}", OS360_FIXTURES, scratch.path("")));
  CHECK(firstMember(path).find("ONE") == std::string::npos);
  SUBCASE("version 1") {
    repairImage(realHost(), {path}, checkImage(realHost(), {path}));
    CHECK(!realHost().exists(Journal::pathFor(path)));
    requireSound(path, true);
  }
  SUBCASE("version 2") {
    realHost().open(Journal::pathFor(path), FileAccess::ReadWrite)->write(11, Bytes{2});
    CHECK(System().attachDisk({path}).readOnlyReason().find("newer os360fs") != std::string::npos);
    CHECK(realHost().exists(Journal::pathFor(path)));
  }
}

}  // namespace
}  // namespace os360::test
