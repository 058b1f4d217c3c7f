#include <thread>

#include "fs/names/paths.h"
#include "support/support.h"

namespace os360::test {

TEST_CASE("eight writers and eight readers in parallel only ever see whole versions") {
  const Scratch scratch;
  System system;
  newDisk(system, scratch.path("disk"), "V", "3330", 40);
  Store store(system, {});
  const Tree tree(store, {});
  const Paths paths(tree);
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

}  // namespace os360::test
