// The input is the control intervals of a VSAM catalog and its clusters.

#include "catalog/search/catalogs.h"
#include "dm/access/vsam.h"
#include "fuzz/specimen.h"

using namespace os360;
using namespace os360::test;

namespace {

void readCluster(System& system, Catalogs& catalogs, const std::string& name) {
  Task task(system, {.locator = &catalogs});
  task.allocate({.ddname = "IN", .dsname = name});
  Vsam inOrder(task, {"IN"});
  Vsam direct(task, {"IN"});
  while (inOrder.get()) {
    tolerate([&] { direct.get(inOrder.rba()); });
    direct.pointBehind(inOrder.note());
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const Structure intervals = Structure::vsam();
  exercise(intervals.with({data, size}), [](System& system) {
    Catalogs catalogs(system);
    for (auto name = catalogs.vsamNameAfter(""); name; name = catalogs.vsamNameAfter(*name))
      tolerate([&] { readCluster(system, catalogs, *name); });
    const std::vector<CatalogedVolume> volumes(18, {0, "VOL009"});
    tolerate([&] { catalogs.catalog(catalogs.generation("PAY.WEEKLY", 1).dsname, volumes, {}); });
    tolerate([&] { catalogs.rename("MANY.TAPES", "MANY.REELS", {}); });
    tolerate([&] { catalogs.deleteAlias("WAGES.TAPES"); });
    tolerate([&] { catalogs.uncatalog("MANY.REELS"); });
    for (int number = 0; number < 4; ++number) catalogs.catalog(fmt::format("NEW.N{}", number), {volumes.front()}, {});
  });
  return 0;
}
