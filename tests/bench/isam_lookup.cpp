// Measures the processor time of 100,000 random BISAM reads among 10,000 and among 1,000,000 records on a 3390.
// usage: bench_isam_lookup [LRECL [plain]]
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <random>

#include "dm/access/isam/isam.h"
#include "dm/access/isam/isam_load.h"
#include "dm/system/system.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

using namespace os360;

namespace {

constexpr std::size_t kLookups = 100'000;
constexpr std::uint8_t kKeyLength = 8;

Bytes keyFor(std::size_t number) { return ebcdicField(fmt::format("{:08}", number), kKeyLength); }

double secondsFor(const std::string& path, std::size_t records, std::uint32_t lrecl, bool plain) {
  const auto cylinders = narrow<std::uint32_t>(records * lrecl / 600'000 + 3);
  createDiskImage(realHost(), path, {findDiskModel("3390"), cylinders + 5},
                  {plain ? std::nullopt : std::optional(Compression::Zlib)});
  Dd dd{.ddname = "DD", .dsname = "BENCH.IS", .volumes = {"BENCH1"}};
  {
    System system;
    system.initialiseDisk({path}, {"BENCH1"});
    Task task(system);
    task.allocate({.ddname = "DD",
                   .dsname = dd.dsname,
                   .status = Status::New,
                   .volumes = dd.volumes,
                   .space = Space{SpaceUnit::Cylinders, cylinders},
                   .dcb = {.dsorg = Dsorg::IndexedSequential,
                           .lrecl = lrecl,
                           .keylen = kKeyLength,
                           .rkp = 1,
                           .cylofl = 1,
                           .ntm = 1}});
    IsamLoad load(task, {"DD"});
    for (std::size_t i = 0; i < records; ++i)
      load.put(ebcdicField(fmt::format(" {:08} {}", i, i * 7919 % 100'003), lrecl));
  }
  System system;
  system.attachDisk({path});
  Task task(system);
  task.allocate(dd);
  Isam isam(task, {"DD"}, OpenMode::Input);
  std::mt19937 random(1);
  std::vector<Bytes> keys;
  for (std::size_t i = 0; i < kLookups; ++i) keys.push_back(keyFor(random() % records));
  IsamDecb decb;
  const std::clock_t start = std::clock();
  for (const Bytes& key : keys) {
    if (isam.read(decb, key) != Outcome::Done) fail(Fault::NotFound, "the key {} is missing", keyText(key));
  }
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

}  // namespace

int main(int argc, char** argv) try {
  const auto lrecl = narrow<std::uint32_t>(argc > 1 ? std::stoul(argv[1]) : 80);
  std::string folder = std::filesystem::temp_directory_path() / "isam_lookup.XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) failWithErrno(folder);
  const double small = secondsFor(folder + "/small", 10'000, lrecl, argc > 2);
  const double large = secondsFor(folder + "/large", 1'000'000, lrecl, argc > 2);
  std::filesystem::remove_all(folder);
  fmt::print("10,000 records: {:.3f} s\n1,000,000 records: {:.3f} s\nratio: {:.2f}\n", small, large, large / small);
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "cannot measure lookups: {}\n", error.what());
  return 1;
}
