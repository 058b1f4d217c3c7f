#include <random>
#include <thread>

#include "fs/vfs/paths.h"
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
          auto byte = narrow<std::uint8_t>(random());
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
        const Bytes expected = render(lineRenderers().front());
        REQUIRE(std::count(expected.begin(), expected.end(), '\n') == kCount);
        for (const NamedRenderer& renderer : lineRenderers().subspan(1))
          REQUIRE_MESSAGE(render(renderer) == expected, std::string(renderer.name));
      }
    }
  }
}

TEST_CASE("eight writers and eight readers in parallel only ever see whole versions") {
  const Scratch scratch;
  System system;
  newDisk(system, scratch.path("disk"), "V", "3330", 40);
  Filesystem filesystem(system, {});
  const Paths paths(filesystem);
  paths.makeDirectory("volumes/V/LIB");
  const std::array<std::string, 4> names{"volumes/V/LIB/A", "catalog/LIB/A", "volumes/V/LIB/B", "volumes/V/SEQ"};
  const auto version = [](std::size_t number) {
    std::string text;
    for (std::size_t line = 0; line <= number % 7 * 600; ++line) text += fmt::format("{}\n", number);
    return text;
  };
  for (const std::string& name : names) paths.write(name, version(0));
  std::atomic<std::size_t> torn = 0;
  std::vector<std::thread> threads;
  for (std::size_t worker = 0; worker < 16; ++worker) {
    threads.emplace_back([&, worker] {
      for (std::size_t turn = 0; turn < 20; ++turn) {
        const std::string& name = names.at((worker + turn) % names.size());
        if (worker % 2 == 0) {
          paths.write(name, version(worker * 100 + turn));
        } else if (const std::string text = paths.read(name); text.empty() || text != version(std::stoul(text))) {
          ++torn;
        }
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  CHECK(torn == 0);
  CHECK(paths.list("catalog/LIB") == std::vector<std::string>{"A", "B"});
}

TEST_CASE("listing reads no data, and adding a member rewrites little of a large directory") {
  const Scratch scratch;
  System system;
  newDisk(system, scratch.path("disk"), "V", "3390", 40);
  Filesystem filesystem(system, {});
  const Paths paths(filesystem);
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
  const std::uint64_t early = medianCommands(500);
  medianCommands(2500);
  CHECK(medianCommands(500) < 2 * early);
  const std::uint64_t excps = system.ios().statistics().front().excps;
  CHECK(paths.list("volumes/V/LIB").size() > 3490);
  CHECK(system.ios().statistics().front().excps == excps);
}

}  // namespace os360::test
