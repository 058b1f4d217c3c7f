// show IMAGE DSNAME: prints a catalogued data set, or a member given as LIBRARY(MEMBER).

#include <catalog/catalog.h>
#include <dm/os360.h>

int main(int argc, char** argv) try {
  if (argc != 3) os360::fail(os360::Fault::Invalid, "name an image and a data set");
  os360::System system;
  os360::Catalog catalog(system, system.attachDisk({.path = argv[1], .readOnly = true}));
  os360::Task task(system, {.locator = &catalog});
  os360::allocateJcl(task, fmt::format("//IN DD DSN={},DISP=SHR", argv[2]));
  os360::QsamReader in(task, {"IN"});
  while (const auto record = in.get())
    fmt::print("{}\n", os360::CodePage::cp037().decode(os360::withoutTrailingBlanks(*record)));
} catch (const os360::Error& error) {
  fmt::print(stderr, "cannot show it: {}\n", error.what());
  return 1;
}
