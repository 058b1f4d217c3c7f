#include <random>

#include "fs/names/paths.h"
#include "fs/views/translate.h"
#include "support/support.h"

namespace os360::test {

TEST_CASE("every vector renderer gives what the scalar one does") {
  std::mt19937 random(37);
  for (const char* page : {"037", "1047", "1141"}) {
    const TextTable table{CodePage(page)};
    for (std::size_t length = 0; length < 300; ++length) {
      constexpr std::size_t kCount = 9;
      Bytes records(kCount * length, kEbcdicBlank);
      for (std::size_t record = 0; record < kCount; ++record) {
        const std::size_t filled = random() % (length + 1);
        for (std::size_t at = 0; at < filled; ++at) {
          auto byte = lowBits<std::uint8_t>(random());
          while (record % 3 != 0 && table.ascii.at(byte) == TextTable::kWide) ++byte;
          records[record * length + at] = byte;
        }
      }
      for (const bool trim : {false, true}) {
        const auto render = [&](const NamedRenderer& renderer) {
          Bytes out(textRoom(kCount, length));
          out.resize(renderer.render(table, records.data(), kCount, length, trim, out.data()));
          return out;
        };
#ifdef __AARCH64EL__
        REQUIRE(lineRenderers().size() == 2);
#endif
        const Bytes expected = render(lineRenderers().front());
        REQUIRE(std::count(expected.begin(), expected.end(), '\n') == kCount);
        for (const NamedRenderer& renderer : lineRenderers().subspan(1))
          REQUIRE_MESSAGE(render(renderer) == expected, std::string(renderer.name));
      }
    }
  }
}

TEST_CASE("listing reads no data, and adding a member rewrites little of a large directory") {
  const Scratch scratch;
  System system;
  newDisk(system, scratch.path("disk"), "V", "3390", 40);
  Store store(system, {});
  const Tree tree(store, {});
  const Paths paths(tree);
  paths.makeDirectory("volumes/V/LIB");
  std::mt19937 random(8);
  // The median leaves out the few saves that double the directory.
  const auto medianCommands = [&](std::size_t members) {
    std::vector<std::uint64_t> commands;
    for (std::size_t i = 0; i < members; ++i) {
      const std::uint64_t before = system.ios().statistics().front().commands;
      paths.write(fmt::format("volumes/V/LIB/M{}", random() % 10'000'000), "X\n");
      commands.push_back(system.ios().statistics().front().commands - before);
    }
    std::sort(commands.begin(), commands.end());
    return commands[members / 2];
  };
  const std::uint64_t early = medianCommands(400);
  medianCommands(1200);
  CHECK(medianCommands(400) < 2 * early);
  const std::uint64_t excps = system.ios().statistics().front().excps;
  CHECK(paths.list("volumes/V/LIB").size() > 1990);
  CHECK(system.ios().statistics().front().excps == excps);
}

}  // namespace os360::test
