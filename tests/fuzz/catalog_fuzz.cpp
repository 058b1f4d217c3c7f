// The input is the blocks of a SYSCTLG.

#include "fuzz/specimen.h"

using namespace os360;
using namespace os360::test;

namespace {

void visit(Catalog& catalog, const std::string& level, std::size_t& budget) {
  for (const CatalogEntry& entry : catalog.list(level)) {
    if (budget == 0) return;
    --budget;
    const std::string name = level.empty() ? entry.name : level + "." + entry.name;
    tolerate([&] { catalog.locate(name); });
    if (entry.kind != CatalogEntry::Kind::DataSet) tolerate([&] { visit(catalog, name, budget); });
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const Structure blocks = Structure::catalog();
  exercise(blocks.with({data, size}), [](System& system) {
    Catalog catalog(system, *system.disks().front());
    const std::vector<CatalogedVolume> volumes(7, {0, "VOL009"});
    tolerate([&] { catalog.find("MANY.D9"); });
    std::size_t budget = 100;
    tolerate([&] { visit(catalog, "", budget); });
    tolerate([&] { catalog.catalog(catalog.generation("WAGES.WEEKLY", 1).dsname, volumes, {}); });
    tolerate([&] { catalog.uncatalog("MANY.SIX"); });
    tolerate([&] { catalog.catalog("MANY.A.NEW", volumes, {}); });
    tolerate([&] { catalog.deleteAlias("WAGES"); });
    catalog.deleteIndex("PAY.WEEKLY");
  });
  return 0;
}
