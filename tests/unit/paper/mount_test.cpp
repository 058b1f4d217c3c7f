#include "fixture.h"
#include "fs/names/paths.h"

namespace os360::test {

TEST_CASE_FIXTURE(Installation, "a mount's reads and saves fail while the channel fails, and work again after") {
  makeCards("DATA", {card("ONE")});
  makeCards("OTHER", {card("TWO")});
  Store store(system, {});
  const Tree tree(store, {});
  const Paths paths(tree);
  Ios& ios = system.ios();
  // This leaves the VTOC and the track in every cache below the channel.
  readRecords(disk, "DATA");
  ios.injectErrors(ios.channelOf(disk.ucb()), 1000, {Sense::kEquipmentCheck});
  for (const std::string view : {"", ".binary/", ".rdw/"})
    CHECK(errorOf([&] { static_cast<void>(paths.read(view + "volumes/WORK01/DATA")); }).fault() == Fault::Io);
  CHECK(errorOf([&] { paths.write("volumes/WORK01/OTHER", "LOST\n"); }).fault() == Fault::Io);
  CHECK(paths.read(".system/trace").find("sense 1000") != std::string::npos);

  ios.injectErrors(ios.channelOf(disk.ucb()), 3, {Sense::kDataCheck});
  CHECK(paths.read("volumes/WORK01/DATA") == "ONE\n");
  CHECK(paths.read("volumes/WORK01/OTHER") == "TWO\n");
  CHECK(paths.read(".system/trace").find("3 retries") != std::string::npos);
}

}  // namespace os360::test
